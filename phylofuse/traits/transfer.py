"""Getting a file over a connection that may fail: the only code that uses the network."""

import gzip
import math
import shutil
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple, TypeVar

import requests
from urllib3.exceptions import HTTPError

from phylofuse._support.progress import progress_bar
from phylofuse.errors import PhylofuseError, warn

Result = TypeVar("Result")
Headers = Mapping[str, str]
PAUSES = (1.0, 2.0, 4.0)
"""Seconds before each new try, unless the server asks for more."""
_LONGEST_PAUSE = 120
_UNITS = ((86_400, "days"), (3600, "hours"), (60, "minutes"))
_TIMEOUTS = (15, 60)  # to connect, and between two packets
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_GZIP = ("gzip", "x-gzip")
_BLOCK = 1 << 16


class _PassingError(PhylofuseError):
    """A failure that another try may mend, after the pause that the server asks for."""

    def __init__(self, message: str, pause: float = 0) -> None:
        super().__init__(message)
        self.pause = pause


def fetch(address: str, file: Path, unfinished: Path) -> float | None:
    """Save `address` as `file`, and return the time of its last change if the server tells it.

    If that fails, what can be resumed is kept in the folder `unfinished` for the next call.
    """
    part = _Part(file.with_name(unfinished.name))
    try:
        with suppress(OSError):  # a rename, so that two processes never add to one file
            unfinished.rename(part.folder)
        part.folder.mkdir(exist_ok=True)
        version = _trying(lambda: _receive(address, part), part.size)
    except BaseException:
        if part.size() and part.version():
            with suppress(OSError):
                part.folder.rename(unfinished)
        raise
    else:
        if version.encoding in _GZIP and (file.suffix != ".gz" or _is_packed_twice(part.data)):
            with gzip.open(part.data) as packed, file.open("wb") as out:
                shutil.copyfileobj(packed, out)
        else:
            part.data.replace(file)
    finally:
        shutil.rmtree(part.folder, ignore_errors=True)
    return _time_of(version.date)


def fetch_text(address: str) -> str:
    """Return a small text file."""

    def read() -> str:
        with _request(address, {}, stream=False) as response:
            return response.content.decode(errors="replace")

    return _trying(read, lambda: 0)


class _Version(NamedTuple):
    """What the first reply said of the file. Replies to a range need not repeat it."""

    address: str
    encoding: str
    tag: str
    """What tells this file from a later one; empty if it cannot be resumed safely."""
    date: str = ""
    length: str = ""

    @classmethod
    def of(cls, address: str, headers: Headers) -> "_Version":
        tag, date = headers.get("ETag", ""), headers.get("Last-Modified", "")
        if not tag or tag.startswith("W/"):  # a weak tag does not promise the same bytes
            tag = date
        encoding = _encoding(headers)
        tag = tag if encoding in ("identity", *_GZIP) else ""
        return cls(address, encoding, tag, date, headers.get("Content-Length", ""))

    def continues_in(self, headers: Headers, start: int) -> bool:
        """Tell whether a reply holds the rest. Of its headers, only the ETag must be repeated."""
        is_date = _time_of(self.tag) is not None
        tag = headers.get("Last-Modified", self.tag) if is_date else headers.get("ETag")
        extent, _, length = headers.get("Content-Range", "").partition("/")
        return (
            tag == self.tag
            and ("Content-Encoding" not in headers or _encoding(headers) == self.encoding)
            and extent.startswith(f"bytes {start}-")
            and (not self.length or length in (self.length, "*"))
        )


class _Part:
    """The bytes that have arrived, and which version of which address they are from."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.data, self._note = folder, folder / "data", folder / "version"

    def size(self) -> int:
        return self.data.stat().st_size if self.data.exists() else 0

    def version(self) -> _Version | None:
        """Return the version, if it can be resumed."""
        with suppress(OSError, TypeError, ValueError):
            version = _Version(*self._note.read_text(encoding="utf-8").split("\n"))
            return version if version.tag else None
        return None

    def start_again(self, version: tuple[str, ...] = ()) -> None:
        self.data.write_bytes(b"")
        self._note.write_text("\n".join(version), encoding="utf-8")


def _trying(attempt: Callable[[], Result], progress: Callable[[], int]) -> Result:
    """Repeat after a passing failure. A try that gets further than any before it is free."""
    pauses, furthest = list(PAUSES), progress()
    while True:
        try:
            return attempt()
        except _PassingError as error:
            if progress() > furthest:
                pauses, furthest = list(PAUSES), progress()
            if not pauses or error.pause > _LONGEST_PAUSE:
                raise PhylofuseError(str(error)) from error
            pause = pauses.pop(0)
            if error.pause > max(PAUSES):
                warn(f"The server asks for a pause of {error.pause:.0f} s. Waiting.")
            time.sleep(max(pause, error.pause))


def _request(address: str, headers: dict[str, str], *, stream: bool) -> requests.Response:
    # Without compression in transit, lengths and ranges are those of the file.
    sent = {"Accept-Encoding": "identity", "User-Agent": "phylofuse", **headers}
    try:
        response = requests.get(address, headers=sent, stream=stream, timeout=_TIMEOUTS)
    except requests.RequestException as error:
        raise _PassingError(
            f"Cannot reach {address}. If you are offline, fetch it elsewhere and give its path."
        ) from error
    status = response.status_code
    to_a_range = (HTTPStatus.PARTIAL_CONTENT, HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE)
    if status == HTTPStatus.OK or ("Range" in headers and status in to_a_range):
        return response
    response.close()
    pause = _pause(response.headers.get("Retry-After", "").strip())
    when = f"in {_duration(pause)}" if pause > _LONGEST_PAUSE else "later"
    message = (
        f"{address} answered {status} {response.reason}. "
        f"Try again {when}, or look for the file on the publisher's site."
    )
    raise _PassingError(message, pause) if status in _PASSING_STATUSES else PhylofuseError(message)


def _pause(retry_after: str) -> float:
    """Read seconds or a date. urllib3's reader would cut the pause down to six hours."""
    if retry_after.isdecimal():
        return float(retry_after)
    return max((_time_of(retry_after) or 0) - time.time(), 0)


def _duration(seconds: float) -> str:
    """Round up, since a try that comes too early would fail."""
    size, unit = next((size, unit) for size, unit in _UNITS if seconds >= 2 * size)
    return f"{math.ceil(min(seconds, sys.maxsize) / size):,} {unit}"


def _time_of(date: str) -> float | None:
    with suppress(ValueError, OverflowError):
        if parts := parsedate_tz(date):
            return mktime_tz(parts)
    return None


def _receive(address: str, part: _Part) -> _Version:
    """Add the rest of the file to `part`, or all of it if the server's file has changed."""
    version, start, wanted = part.version(), part.size(), {}
    if start and version and version.address == address:
        wanted = {"Range": f"bytes={start}-", "If-Range": version.tag}
    with _request(address, wanted, stream=True) as response:
        headers = response.headers
        if response.status_code == HTTPStatus.OK:
            part.start_again(version := _Version.of(address, headers))
        elif not version or not version.continues_in(headers, start):
            part.start_again()
            return _receive(address, part)
        _append(response, address, part)
    total = headers.get("Content-Range", "").rpartition("/")[2]
    if total.isdecimal() and part.size() < int(total):
        raise _cut_off(address)
    return version


def _append(response: requests.Response, address: str, part: _Part) -> None:
    start, length = part.size(), response.headers.get("Content-Length", "")
    total = start + int(length) if length.isdecimal() else None
    # Some servers declare a .gz file to be an encoding, so gzip is undone later, if at all.
    decodes = _encoding(response.headers) not in _GZIP
    name = address.rpartition("/")[2]
    with (
        part.data.open("ab") as out,
        progress_bar(name, total, initial=start, unit="B", unit_scale=True) as bar,
    ):
        try:
            while block := response.raw.read1(_BLOCK, decode_content=decodes):
                bar.update(out.write(block))
        except HTTPError as error:
            raise _cut_off(address) from error


def _cut_off(address: str) -> _PassingError:
    return _PassingError(f"The download of {address} was cut off. Try again.")


def _encoding(headers: Headers) -> str:
    return headers.get("Content-Encoding", "identity").strip().lower()


def _is_packed_twice(file: Path) -> bool:
    with gzip.open(file) as unpacked:
        return unpacked.read(2) == b"\x1f\x8b"
