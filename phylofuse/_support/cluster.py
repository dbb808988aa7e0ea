"""Running jobs on a Dask cluster, so that what they share reaches each worker once."""

import io
import pickle
import weakref
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

Value = TypeVar("Value")
_TASKS_PER_THREAD = 2  # more would balance better, but each costs the scheduler milliseconds
_SMALL_BYTES = 10_000
_stored: dict[int, dict[str, Any]] = {}
"""For the id of each value that is sent once, its future by the id of the client."""


def sent_once(value: Value) -> Value:
    """Mark a value that will not change. Workers that need it keep it for as long as it lives here.

    Without a cluster this does nothing.
    """
    if id(value) not in _stored:
        _stored[id(value)] = {}
        weakref.finalize(value, _stored.pop, id(value))
    return value


def cluster_results(
    client: Any, n_threads: int, function: Callable[[Any], Value], items: Sequence[Any]
) -> Iterator[Value]:
    """Map a function over batches of the items, and yield the results in order."""
    packed, for_all = _packed(client, function)
    shared = packed if len(packed) <= _SMALL_BYTES else _on_cluster(client, packed)
    size, tasks = -(-len(items) // (_TASKS_PER_THREAD * max(n_threads, 1))), []
    for start in range(0, len(items), size):
        batch, for_batch = _packed(client, items[start : start + size])
        tasks.append(_submit(client, _run_batch, shared, batch, for_all | for_batch))
    for task in tasks:
        yield from task.result()


def _packed(client: Any, value: Any) -> tuple[bytes, dict[int, Any]]:
    """Pickle a value without the parts that are sent once, and return the futures of those."""
    import cloudpickle

    futures = {}

    class Packer(cloudpickle.Pickler):
        def persistent_id(self, part: Any) -> int | None:
            if (by_client := _stored.get(id(part))) is None:
                return None
            if client.id not in by_client:
                by_client[client.id] = _on_cluster(client, cloudpickle.dumps(part))
            futures[id(part)] = by_client[client.id]
            return id(part)

    Packer(file := io.BytesIO()).dump(value)
    return file.getvalue(), futures


def _on_cluster(client: Any, data: bytes) -> Any:
    """Unlike what is scattered, the result of a task comes back if its worker is lost."""
    return _submit(client, bytes, data)


def _submit(client: Any, *call: Any) -> Any:
    import dask

    # Dask would advise scattering.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
        return client.submit(*call, pure=False)


def _run_batch(function: bytes, items: bytes, parts: dict[int, bytes]) -> list[Any]:
    """Each task unpickles its own copies, so what it caches on them stays out of the store."""
    values = {key: pickle.loads(part) for key, part in parts.items()}

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, key: int) -> Any:
            return values[key]

    return list(map(Unpacker(io.BytesIO(function)).load(), Unpacker(io.BytesIO(items)).load()))
