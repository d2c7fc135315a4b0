"""What every file that pypsn writes has in common: a format version, and an atomic write."""

import contextlib
import json
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any, TypeAlias

from pypsn._util.version import __version__

PathLike: TypeAlias = str | os.PathLike[str]


class FileFormatError(ValueError):
    """A file is damaged, ambiguous, of another kind, or from a newer pypsn."""


def check_writable(path: PathLike) -> Path:
    """Fail now, rather than after a long simulation, if `path` cannot be written."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {target}: it is a folder; name a file")
    if target.exists() and not target.is_file():  # an atomic write would put a file in its place
        raise OSError(f"cannot write {target}: it is a device or a pipe; name an ordinary file")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: the folder {target.parent} does not exist")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"cannot write {target}: it is read-only")
    try:
        probe = _sibling(target.resolve())
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise type(error)(f"cannot write {target}: {error.strerror}") from None
    return target


@contextlib.contextmanager
def atomic_write(path: PathLike) -> Iterator[IO[bytes]]:
    """A binary file that replaces `path` only once it is complete, and is kept if it then cannot."""
    target = check_writable(path).resolve()
    partial = _sibling(target)
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # the file is new, or its file system has no permissions
            shutil.copymode(target, partial)
    except BaseException as error:
        partial.unlink(missing_ok=True)
        if isinstance(error, OSError) and error.errno and error.filename in (None, str(partial)):
            named = type(error)(f"cannot write {path}: {error.strerror}")
            named.errno = error.errno
            raise named from None
        raise
    try:
        partial.replace(target)
    except OSError as error:
        with contextlib.suppress(OSError):
            partial = partial.rename(target.with_name(f"unsaved-{secrets.token_hex(3)}-{target.name[-100:]}"))
        raise type(error)(
            f"cannot replace {target}, which another program may have open ({error.strerror or error}); "
            f"the finished file is kept as {partial}"
        ) from None


def create_once(path: Path, content: bytes) -> None:
    """Make a file unless it exists. Of several processes that try at once, one succeeds."""
    whole = _sibling(path)
    with atomic_write(whole) as file:
        file.write(content)
    try:
        os.link(whole, path)
    except OSError:  # it exists, or this file system has no links
        with contextlib.suppress(FileExistsError), path.open("xb") as file:
            file.write(content)
    finally:
        whole.unlink()


def _sibling(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.partial")


def header(kind: str, version: int) -> dict[str, Any]:
    """The entries that open every file."""
    return {"format": f"pypsn-{kind}", "format_version": version, "written_by": f"pypsn {__version__}"}


def check_header(content: Any, path: PathLike, kind: str, newest: int) -> int:
    """The format version of `content`, if it is a `kind` of file that this release can read."""
    found = content.get("format") if isinstance(content, Mapping) else None
    if found != f"pypsn-{kind}":
        actual = f"it is a {found} file" if isinstance(found, str) else "it names no format"
        raise FileFormatError(f"{path} is not a pypsn {kind} file: {actual}")
    version = content.get("format_version")
    if not isinstance(version, int) or version < 1:
        raise FileFormatError(f"{path} is damaged: its format_version is {version!r}")
    if version > newest:
        raise FileFormatError(
            f"{path} has format version {version}, from {content.get('written_by', 'a newer pypsn')}; "
            f"pypsn {__version__} reads up to version {newest}, so upgrade it"
        )
    return version


def json_bytes(kind: str, version: int, content: Mapping[str, Any]) -> bytes:
    return json.dumps(header(kind, version) | dict(content), indent=2, allow_nan=False).encode() + b"\n"


def write_json(path: PathLike, kind: str, version: int, content: Mapping[str, Any]) -> None:
    with atomic_write(path) as file:
        file.write(json_bytes(kind, version, content))


def read_json(path: PathLike, kind: str, newest: int) -> dict[str, Any]:
    try:
        content = json.loads(Path(path).expanduser().read_bytes())
    except ValueError as error:
        raise FileFormatError(f"{path} is not a whole JSON file; it may be truncated ({error})") from None
    check_header(content, path, kind, newest)
    return content
