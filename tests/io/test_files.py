import os

import pytest

from pypsn._util import files

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and permission bits")


def test_a_write_follows_links_and_keeps_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    with files.atomic_write(link) as file:
        file.write(b"new")
        assert real.read_bytes() == b""
    assert link.is_symlink() and real.read_bytes() == b"new"
    assert real.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "message"),
    [(".", "is a folder"), ("absent/file", "does not exist"), ("pipe", "pipe"), ("dangling", "cannot write")],
)
def test_unwritable_paths_are_named(tmp_path, name, message):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "dangling").symlink_to(tmp_path / "absent" / "file")
    with pytest.raises(OSError, match=message):
        files.check_writable(tmp_path / name)
