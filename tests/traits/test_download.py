import gzip
import io
import socket
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest
from click.testing import CliRunner

from phylofuse import PhylofuseError
from phylofuse.cli.download import command
from phylofuse.traits.download import ADDRESSES, download

TABLE = b"#name\tsize\na\t1\n"


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        status, body, length = self.server.answers.pop(0)
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


def point_at(port, monkeypatch):
    for source, address in list(ADDRESSES.items()):
        name = address.rpartition("/")[2]
        monkeypatch.setitem(ADDRESSES, source, f"http://127.0.0.1:{port}/{name}")


@pytest.fixture(autouse=True)
def answers(tmp_path, monkeypatch):
    """What the loopback server will say next; every address leads to it."""
    monkeypatch.setenv("PHYLOFUSE_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.answers = []
        point_at(server.server_port, monkeypatch)
        Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server.answers
        server.shutdown()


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
    answers += [(200, zipped("anage_data.txt"), None), (200, gzip.compress(TABLE), None)]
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
