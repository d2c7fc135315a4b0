"""Against a server on this machine, which holds small files in place of MNIST's."""

import gzip
import hashlib
import http.server
import threading

import pytest
from idx_files import mnist_files

import pypsn
from pypsn.datasets import download, download_mnist, load_mnist

LAST = "t10k-labels-idx1-ubyte.gz"


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix("/")
        self.server.asked.append(name)
        if name not in self.server.files:
            return self.send_error(404)
        content = self.server.files[name]
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[:-5] if name == self.server.cut_short else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    contents = mnist_files()
    assert contents.keys() == download.SHA256.keys()
    monkeypatch.setattr(download, "SHA256", {k: hashlib.sha256(v).hexdigest() for k, v in contents.items()})
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.files = {f"{name}.gz": gzip.compress(content) for name, content in contents.items()}
        running.asked, running.cut_short, running.url = [], None, f"http://127.0.0.1:{running.server_port}/"
        threading.Thread(target=running.serve_forever, args=[0.01]).start()
        yield running
        running.shutdown()


def test_files_are_fetched_once(tmp_path, server):
    folder = download_mnist(tmp_path / "new" / "mnist", url=server.url)
    assert load_mnist(folder).labels[:3].tolist() == [7, 2, 1]
    download_mnist(folder, url=server.url)
    assert sorted(server.asked) == sorted(server.files)


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [
        (lambda server: server.files.pop(LAST), ConnectionError, "404"),
        (lambda server: setattr(server, "cut_short", LAST), ConnectionError, "IncompleteRead"),
        (lambda server: server.files.update({LAST: b"<html>"}), pypsn.FileFormatError, "checksum differs"),
        (lambda server: server.files.update({LAST: server.files[LAST][:-9]}), pypsn.FileFormatError, "gzip"),
    ],
)
def test_a_failure_keeps_only_whole_files_and_can_be_repeated(tmp_path, server, fault, error, message):
    whole = dict(server.files)
    fault(server)
    with pytest.raises(error, match=message):
        download_mnist(tmp_path, url=server.url)
    assert {path.name for path in tmp_path.iterdir()} == whole.keys() - {LAST}

    server.files, server.cut_short, server.asked = whole, None, []
    download_mnist(tmp_path, url=server.url)
    assert server.asked == [LAST]


def test_another_file_of_the_same_name_is_not_replaced(tmp_path, server):
    (tmp_path / LAST).write_text("other labels")
    with pytest.raises(pypsn.FileFormatError, match="move it away"):
        download_mnist(tmp_path, url=server.url)
    assert (tmp_path / LAST).read_text() == "other labels"
