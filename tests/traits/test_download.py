import gzip
import hashlib
import io
import os
import socket
import time
import zipfile
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from phylofuse import PhylofuseError, PhylofuseWarning
from phylofuse.cli.download import command
from phylofuse.cli.main import main
from phylofuse.traits import transfer
from phylofuse.traits.download import ADDRESSES, MIRRORS, download

TABLE = b"#name\tsize\na\t1\n"
PACKED = gzip.compress(TABLE)
DATE = "Tue, 04 Mar 2025 10:00:00 GMT"


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((self.path, self.headers["Range"], self.headers["If-Range"]))
        if "md5" in self.path.lower():
            status, body, length, *more = self.server.md5_list
        else:  # the last answer is repeated
            answers = self.server.answers
            self.server.last = answers.pop(0) if answers else self.server.last
            status, body, length, *more = self.server.last
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        for header in more:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


def point_at(port, monkeypatch):
    """Lead every address and mirror to this port; the first folder of a path names the host."""
    mirrors = dict(MIRRORS)
    for folder in mirrors:
        monkeypatch.delitem(MIRRORS, folder)
    for source, address in list(ADDRESSES.items()):
        folder, _, name = address.rpartition("/")
        home = f"http://127.0.0.1:{port}/{source.partition('-')[0]}"
        monkeypatch.setitem(ADDRESSES, source, f"{home}/{name}")
        others = [f"{home}-mirror{n}" for n, _ in enumerate(mirrors.get(folder, ()), 1)]
        monkeypatch.setitem(MIRRORS, home, others)


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """The loopback server, which notes what it is asked and the pauses between."""
    monkeypatch.setenv("PHYLOFUSE_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.answers, server.asked, server.pauses = [], [], []
        server.md5_list = md5_list("taxdump.tar.gz", "./ar53_metadata_r220.tsv.gz")
        clock = SimpleNamespace(sleep=server.pauses.append, time=time.time)
        monkeypatch.setattr(transfer, "time", clock)
        point_at(server.server_port, monkeypatch)
        Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def answers(server):
    """What the server will say next: the status, the body, its stated length and any headers."""
    return server.answers


def md5_list(*names):
    lines = [f"{'0' * 32}  ./other.tsv.gz\n"]
    lines += [f"{hashlib.md5(PACKED).hexdigest()}  {name}\n" for name in names]
    return 200, "".join(lines).encode(), None


def piece(start, stop, version=("ETag", '"a"'), body=TABLE):
    """The answer to a request from `start` on, which breaks off at `stop`."""
    extent = [("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")] if start else []
    return 206 if start else 200, body[start:stop], len(body) - start, version, *extent


def zipped(name):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, TABLE)
    return buffer.getvalue()


def test_the_command_prints_the_path_and_fetches_again_only_on_refresh(answers, tmp_path):
    answers += [(200, TABLE, len(TABLE)), (200, TABLE * 2, None)]
    path = tmp_path / "downloads" / "prokaryotes.txt"
    for options, content in [([], TABLE), ([], TABLE), (["--refresh"], TABLE * 2)]:
        assert CliRunner().invoke(command, ["prokaryotes", *options]).stdout == f"{path}\n"
        assert path.read_bytes() == content


def test_anage_is_unpacked_and_gzip_is_kept(answers):
    answers += [(200, zipped("anage_data.txt"), None), (200, PACKED, None)]
    table = download("anage")
    assert (table.read_bytes(), list(table.parent.iterdir())) == (TABLE, [table])
    assert gzip.decompress(download("taxdump").read_bytes()) == TABLE


@pytest.mark.parametrize(
    ("source", "answer", "cause"),
    [
        ("refseq", (404, b"", 0), "404"),
        ("refseq", (200, b"", 0), "empty"),
        ("refseq", (200, b"\n<!DOCTYPE html>\t\n", None), "web page"),
        ("refseq", (200, TABLE, 999), "was cut off"),
        ("refseq", (200, TABLE[:-2], None), "last line"),
        ("taxdump", (200, gzip.compress(TABLE)[:-5], None), "whole database"),
        ("anage", (200, zipped("anage_data.txt")[:-9], None), "whole database"),
        ("anage", (200, zipped("other.txt"), None), "no longer holds"),
    ],
    ids=range(8),
)
def test_a_bad_answer_leaves_nothing(answers, tmp_path, source, answer, cause):
    answers.append(answer)
    with pytest.raises(PhylofuseError, match=cause):
        download(source)
    assert not list(tmp_path.iterdir())


def test_offline_keeps_the_old_copy(answers, monkeypatch):
    answers.append((200, TABLE, None))
    download("eukaryotes")
    with socket.create_server(("127.0.0.1", 0)) as closed:
        point_at(closed.getsockname()[1], monkeypatch)
    with pytest.raises(PhylofuseError, match="offline"):
        download("eukaryotes", refresh=True)
    assert download("eukaryotes").read_bytes() == TABLE


def test_sources_are_listed_and_suggested():
    assert all(source in command.help for source in ADDRESSES)
    with pytest.raises(PhylofuseError, match="Did you mean 'taxdump'"):
        download("taxdmp")


@pytest.mark.parametrize(
    ("status", "retry_after", "pauses"),
    [(429, "30", [30, 30]), (503, "soon", [1, 2]), (500, "0", [1, 2]), (503, DATE, [1, 2])],
)
def test_a_busy_server_is_asked_again(server, status, retry_after, pauses):
    server.answers += [(status, b"", 0, ("Retry-After", retry_after))] * 2 + [piece(0, None)]
    assert (download("refseq").read_bytes(), server.pauses) == (TABLE, pauses)


def test_a_pause_until_a_date_is_kept_and_announced(server):
    until = formatdate(time.time() + 100, usegmt=True)
    server.answers += [(503, b"", 0, ("Retry-After", until)), piece(0, None)]
    with pytest.warns(PhylofuseWarning, match="asks for a pause"):
        download("refseq")
    assert server.pauses == [pytest.approx(100, abs=30)]


@pytest.mark.parametrize(
    ("answer", "message", "n_tries"),
    [
        ((503, b"", 0), "503", 4),
        ((403, b"", 0), "403", 1),
        ((429, b"", 0, ("Retry-After", "3600")), "in 60 minutes", 1),
        ((429, b"", 0, ("Retry-After", "86400")), "in 24 hours", 1),
        ((503, b"", 0, ("Retry-After", "604800")), "in 7 days", 1),
        ((503, b"", 0, ("Retry-After", "Fri, 01 Jan 2500 00:00:00 GMT")), r"in 1\d\d,\d+ days", 1),
    ],
)
def test_the_tries_end(server, answer, message, n_tries):
    server.answers.append(answer)
    with pytest.raises(PhylofuseError, match=message):
        download("refseq")
    assert len(server.asked) == n_tries


@pytest.mark.parametrize("version", [("ETag", '"a"'), ("Last-Modified", DATE)])
def test_a_transfer_is_resumed_for_as_long_as_it_advances(server, version):
    starts = range(0, len(TABLE), 2)
    server.answers += [piece(start, start + 2, version) for start in starts]
    assert download("refseq").read_bytes() == TABLE
    assert [asked[1:] for asked in server.asked[1:]] == [
        (f"bytes={start}-", version[1]) for start in starts[1:]
    ]


@pytest.mark.parametrize("stop", [PhylofuseError, KeyboardInterrupt])
def test_the_next_call_resumes(server, monkeypatch, stop):
    def pause(_):
        raise stop

    server.answers += [piece(0, 5), piece(5, None)]
    with monkeypatch.context() as patch, pytest.raises(stop):
        patch.setattr(transfer.time, "sleep", pause)
        download("refseq")
    path = download("refseq")
    assert (path.read_bytes(), list(path.parent.iterdir())) == (TABLE, [path])
    assert server.asked[-1][1] == "bytes=5-"


NEWER = TABLE.upper() * 2


@pytest.mark.parametrize(
    "between",
    [[], [piece(5, None, ("ETag", '"b"'), NEWER)], [piece(3, None)], [(416, b"", 0)]],
    ids=["sends it all", "ignores If-Range", "another range", "no such range"],
)
def test_pieces_of_two_versions_are_never_joined(answers, between):
    answers += [piece(0, 5), *between, piece(0, None, ("ETag", '"b"'), NEWER)]
    assert download("refseq").read_bytes() == NEWER


@pytest.mark.parametrize("tag", [("Server", "x"), ("ETag", 'W/"a"'), ("ETag", '"a"')])
def test_the_rest_need_not_repeat_the_date_or_the_encoding(server, tag):
    first = (*piece(0, 9, tag, PACKED), ("Last-Modified", DATE), ("Content-Encoding", "gzip"))
    server.answers += [first, piece(9, None, tag, PACKED), (404, b"", 0)]
    path = download("refseq")
    assert (path.read_bytes(), formatdate(path.stat().st_mtime, usegmt=True)) == (TABLE, DATE)


@pytest.mark.parametrize(
    "rest",
    [
        piece(5, None, ("Last-Modified", DATE.replace("10:", "11:")), TABLE.upper()),
        piece(5, None, ("Server", "x"), NEWER),
    ],
    ids=["another date", "another length"],
)
def test_a_rest_that_contradicts_the_first_reply_is_not_joined(answers, rest):
    answers += [piece(0, 5, ("Last-Modified", DATE)), rest, piece(0, None, body=NEWER)]
    assert download("refseq").read_bytes() == NEWER


def test_a_weak_tag_is_not_resumed(server):
    server.answers += [piece(0, 5, ("ETag", 'W/"a"')), piece(0, None)]
    assert (download("refseq").read_bytes(), server.asked[-1][1]) == (TABLE, None)


@pytest.mark.parametrize(
    ("source", "sent", "kept"),
    [
        ("taxdump", PACKED, PACKED),
        ("taxdump", gzip.compress(PACKED), PACKED),
        ("refseq", PACKED, TABLE),
    ],
    ids=["declared", "packed again", "a table"],
)
def test_gzip_as_an_encoding(answers, source, sent, kept):
    for start, stop in [(0, 9), (9, None)]:
        answers.append((*piece(start, stop, body=sent), ("Content-Encoding", "gzip")))
    assert download(source).read_bytes() == kept


def test_a_wrong_checksum_keeps_the_old_copy(answers):
    answers += [(200, PACKED, None), (200, gzip.compress(NEWER), None)]
    download("taxdump")
    with pytest.raises(PhylofuseError, match="does not match its checksum"):
        download("taxdump", refresh=True)
    assert download("taxdump").read_bytes() == PACKED


@pytest.mark.parametrize("listed", [(404, b"", 0), (200, b"<html>", None), md5_list()])
def test_a_missing_checksum_warns(server, listed):
    server.answers, server.md5_list = [(200, PACKED, None)], listed
    with pytest.warns(PhylofuseWarning, match="no checksum"):
        assert download("taxdump").read_bytes() == PACKED


@pytest.mark.filterwarnings("error::phylofuse.PhylofuseWarning")
def test_gtdb_falls_back_to_its_mirrors(server):
    server.answers += [(404, b"", 0), (200, gzip.compress(NEWER), None), (200, PACKED, None)]
    assert download("gtdb-archaea").read_bytes() == PACKED
    assert [path for path, *_ in server.asked] == [
        "/gtdb/ar53_metadata.tsv.gz",
        *(
            f"/gtdb-mirror{n}/{name}"
            for n in "12"
            for name in ("ar53_metadata.tsv.gz", "MD5SUM.txt")
        ),
    ]


def test_each_host_that_failed_is_named(answers):
    answers.append((404, b"", 0))
    with pytest.raises(PhylofuseError, match=r"(?s)gtdb/.*mirror1.*mirror2"):
        download("gtdb-bacteria")


def test_the_date_goes_to_standard_error(answers):
    answers.append((200, zipped("anage_data.txt"), None, ("Last-Modified", DATE)))
    for _ in ("fetched", "cached"):
        result = CliRunner().invoke(command, ["anage"])
        assert result.stdout == f"{download('anage')}\n"
        assert "anage_data.txt is dated 2025-03-04" in result.stderr


def test_a_path_that_the_output_cannot_spell_is_still_usable(answers, tmp_path, monkeypatch):
    monkeypatch.setenv("PHYLOFUSE_CACHE", str(tmp_path / "Łódź"))
    answers.append(piece(0, None))
    result = CliRunner(charset="cp1252").invoke(main, ["download", "refseq"])
    assert result.stdout_bytes == os.fsencode(download("refseq")) + b"\n"
