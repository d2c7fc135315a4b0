"""Text as people save it: any common encoding, and numbers in any common spelling."""

import codecs
import contextlib
import json
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any

from pypsn._util.files import FileFormatError, PathLike

#: A decimal number after `tidy`, with a point or a comma, and an exponent as C or Fortran writes it.
NUMBER = r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eEdD][+-]?[0-9]+)?"

_NUMBER = re.compile(NUMBER)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_TYPOGRAPHY = str.maketrans("−–‐‑", "----", "\ufeff\u200b\u200e\u200f")
_MARKS = {  # UTF-32 comes first, since its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@contextlib.contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Report whatever is wrong with a file's content under the file's name."""
    try:
        yield
    except FileFormatError:
        raise
    except (ValueError, OverflowError) as error:
        raise FileFormatError(f"{path}: {error}") from None


@contextlib.contextmanager
def prefixed(part: str) -> Iterator[None]:
    """Say in which part of a file an error lies."""
    try:
        yield
    except ValueError as error:
        error.args = (f"{part}: {error}",)
        raise


def decode(data: bytes) -> str:
    """The text, with plain line ends."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(
                f"it is not whole {encoding} text; it may be truncated ({error.reason})"
            ) from None
        text = _from_code_page(data)
    text = re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    text = re.sub(r"(?m)^```\w*$", "", text).replace("\xa0", " ")  # as pasted from a web page
    if re.search(r"[\x00-\x08]", text):
        raise ValueError("it is neither text nor a binary format that pypsn reads; export it as text")
    if not text.strip():
        raise ValueError("it is empty")
    return text


def _from_code_page(data: bytes) -> str:
    """Code pages agree on digits and key names, so the choice can only affect labels."""
    readings = []
    # Except that the second byte of an East Asian character may look like a backslash.
    for encoding in ("cp932", "gbk", "cp950") if re.search(rb"[\x81-\xfe]\\", data) else ():
        with contextlib.suppress(UnicodeDecodeError):
            readings.append(data.decode(encoding))
    return min([*readings, data.decode("cp1252", errors="replace")], key=lambda text: text.count("\\"))


def tidy(cell: str) -> str:
    """Without surrounding space, and with the plain forms of typographic signs."""
    if not cell.isascii():
        cell = re.sub("[⁻⁺⁰¹²³⁴-⁹]+", r"^\g<0>", cell)  # or 10² would become 102
        cell = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
    return cell.strip()


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_index(cell: str) -> bool:
    return is_number(cell) and (value := to_float(cell)) >= 0 and value.is_integer()


def to_float(cell: str) -> float:
    """The value of a `NUMBER`, once `check_decimal_marks` has passed it."""
    return float(cell.lower().replace(",", ".").replace("d", "e"))


def check_decimal_marks(numbers: Iterable[tuple[str, str]]) -> None:
    """Refuse (place, number) pairs unless every comma in them is surely a decimal comma."""
    commas, point = [], None
    for place, number in numbers:
        if "," in number:
            commas.append((place, number))
        elif point is None and "." in number:
            point = f"{number!r} ({place}) has a point"
    if commas and (point or all(_MAYBE_THOUSANDS.fullmatch(number) for _, number in commas)):
        place, number = commas[0]
        raise ValueError(
            f"{place}: the comma in {number!r} may mark decimals or thousands"
            f"{f', since {point}' if point else ''}; write decimal points, and no thousands separators"
        )


def json_value(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    except json.JSONDecodeError as error:
        raise ValueError(
            f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg}); the file may be "
            "truncated, or have a comment, a trailing comma or single quotes"
        ) from None


def parse_json(text: str) -> dict[str, Any]:
    if not isinstance(content := json_value(text), dict):
        raise ValueError('it must hold one JSON object, {"name": value, ...}')
    return content


def folded_keys(names: Iterable[str]) -> dict[str, str]:
    """Each name, under its spelling in lower case."""
    folded: dict[str, str] = {}
    for name in names:
        if (other := folded.setdefault(tidy(name).lower(), name)) != name:
            raise ValueError(f"it has both {other!r} and {name!r}; keep one")
    return folded


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for name, value in pairs:
        if content.setdefault(name, value) != value and content[name] is not value:
            raise ValueError(f"it gives {name!r} twice, with different values; keep one")
    return content
