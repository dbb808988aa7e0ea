"""The command, or the Python call, that rebuilds the tree which a scan chose."""

from collections.abc import Mapping, Sequence
from typing import Any

from phylofuse._support.shell import shell_line
from phylofuse.errors import flag_of
from phylofuse.search.result import Scan

_FLAGS = {"traits": "--trait", "log": "--log-trait"}


def rebuilding(scan: Scan, source: Sequence[str] | None) -> dict[str, str]:
    """Return it by rank. `source` is how a command line named and filtered the table."""
    return {
        rank: _python_call(arguments) if source is None else _command(arguments, source, rank)
        for rank, arguments in scan.run_arguments.items()
    }


def _python_call(arguments: Mapping[str, Any]) -> str:
    return f"phylofuse.analyze(table, {', '.join(f'{k}={v!r}' for k, v in arguments.items())})"


def _command(arguments: Mapping[str, Any], source: Sequence[str], rank: str) -> str:
    words = ["phylofuse", "run", *source]
    for name, value in arguments.items():
        if value is True:
            words.append(f"--{name}")
        elif name != "where":
            flag = _FLAGS.get(name) or flag_of(name)
            words += [word for each in _values(name, value) for word in (flag, each)]
    return shell_line([*words, "-o", rank])


def _values(name: str, value: Any) -> list[str]:
    """Return what follows the flag, each time that it is given."""
    if name == "blocks":
        return [f"{block}={column}" for block, columns in value.items() for column in columns]
    if isinstance(value, dict):
        return [f"{k}={'<'.join(v) if isinstance(v, list) else v}" for k, v in value.items()]
    return list(map(str, value if isinstance(value, list) else [value]))
