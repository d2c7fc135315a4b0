"""Models in files whose arrays have names: NPZ, JSON, MATLAB and safetensors."""

import contextlib
import dataclasses
import difflib
import re
from collections.abc import Mapping
from typing import Any

from pypsn._util import alerts
from pypsn._util.files import FileFormatError
from pypsn.io.readers import arrays, restricted, statements, text
from pypsn.io.readers.conventions import option
from pypsn.io.readers.options import Options
from pypsn.io.readers.tables import BIAS_NAMES
from pypsn.io.readers.terms import Terms

#: Keys that describe a file and cannot change what it means.
NOTES = ("author", "comment", "comments", "date", "description", "name", "note", "notes", "source", "title")

_VECTOR_OF = {"weights": "biases", "w": "b", "j": "h", "q": None}
_VECTORS = (*BIAS_NAMES, "linear")
_NAMING = "name the arrays weights and biases, W and b, J and h, or Q"


def terms_from(content: Mapping[str, Any], options: Options) -> Terms:
    keys = text.folded_keys(content)
    terms = _numbers(content, keys, options)
    for name in (keys[key] for key in ("names", "labels", "variables") if key in keys):
        with contextlib.suppress(FileFormatError):  # pickled
            if (names := arrays.names(content[name])) and len(names) == len(set(names)) == terms.size:
                return dataclasses.replace(terms, labels=names, is_named=name.lower() == "names")
    return terms


def _numbers(content: Mapping[str, Any], keys: dict[str, str], options: Options) -> Terms:
    stated = statements.in_entries(content, keys)
    if terms := restricted.terms_from(content, keys, options):
        statements.check(stated, options)
        return statements.applied({key: stated[key] for key in stated.keys() & {"offset"}}, terms)
    key = _matrix_key(keys) or _lone_matrix(content, keys)
    statements.check(stated, options, *questions_about(keys[key], options))
    vector_key = _vector_key(key, content, keys, options)
    if key not in _VECTOR_OF and not vector_key:
        return statements.applied(stated, arrays.terms_from(keys[key], content[keys[key]], options))
    matrix = arrays.matrix(keys[key], content[keys[key]])
    vector = arrays.vector(keys[vector_key], content[keys[vector_key]]) if vector_key else None
    return statements.applied(stated, Terms(matrix, vector, options.convention()))


def questions_about(name: str, options: Options) -> list[str]:
    """What the name of a matrix, such as J, Jout or Q_1, leaves in doubt."""
    if re.match(r"[Jj]$|J|j_", name) and options.variables is None:
        return [
            f"the name {name} suggests spins, but conventions are never guessed; pass "
            f"{option('variables', 'ising')} or {option('variables', 'binary')}, and check the sign"
        ]
    if re.match(r"[Qq]$|Q|q_|qubo", name) and options.matrix != "qubo":
        return [f"the name {name} suggests a QUBO; if it is one, pass {option('matrix', 'qubo')}"]
    return []


def shapes(content: Mapping[str, Any], keys: Mapping[str, str]) -> dict[str, tuple[int, ...]]:
    """The shape of each entry that is a vector or more, and can be read."""
    found = {}
    for key, name in keys.items():
        with contextlib.suppress(FileFormatError):
            found[key] = arrays.shape_of(content[name])
    return {key: shape for key, shape in found.items() if shape}


def _matrix_key(keys: dict[str, str]) -> str | None:
    found = [key for key in _VECTOR_OF if key in keys]
    # A saved workspace may well have a loop counter j beside W and b.
    found = [key for key in found if _VECTOR_OF[key] in keys] or found
    if len(found) > 1:
        raise ValueError(f"it has both {keys[found[0]]!r} and {keys[found[1]]!r} as weights; keep one")
    return found[0] if found else None


def _lone_matrix(content: Mapping[str, Any], keys: dict[str, str]) -> str:
    """The only array of a file may have any name."""
    found = shapes(content, keys)
    if [len(shape) for shape in found.values()] != [2]:
        raise _missing("weights", keys, _NAMING)
    return next(iter(found))


def _vector_key(
    matrix_key: str, content: Mapping[str, Any], keys: dict[str, str], options: Options
) -> str | None:
    """The entry with the biases. No other entry that may hold biases is passed over in silence."""
    usual = _VECTOR_OF.get(matrix_key)
    found = [key for key in keys if key == usual or (key in _VECTORS and len(key) > 1)]
    if len(found) > 1:
        first, second = sorted(found, key=lambda key: key != usual)[:2]
        raise ValueError(f"it has both {keys[first]!r} and {keys[second]!r} as biases; keep one")
    if usual and usual not in keys and (found or options.biases is None) and _nearest(usual, keys):
        raise _missing(usual, keys, "add it")
    if found:
        return found[0]
    # In a workspace, b and h may be anything, so they count only if they have the right length.
    sizes = shapes(content, keys)
    fitting = [
        key for key, shape in sizes.items() if len(shape) == 1 and (*shape, *shape) == sizes.get(matrix_key)
    ]
    if len(letters := [key for key in fitting if key in _VECTORS]) == 1:
        return letters[0]
    if fitting and options.matrix == "qubo" and options.biases is None:
        alerts.warn(
            f"the entry {keys[fitting[0]]!r} was not used; if it holds linear terms, name it biases, "
            f"and if not, pass {option('biases', 0)}",
            UserWarning,
        )
    return None


def _nearest(wanted: str, keys: dict[str, str]) -> str | None:
    return next((keys[key] for key in difflib.get_close_matches(wanted, keys, n=1)), None)


def _missing(wanted: str, keys: dict[str, str], remedy: str) -> ValueError:
    if nearest := _nearest(wanted, keys):
        remedy = f"if {nearest!r} is meant, rename it"
    return ValueError(f"it has no {wanted!r} among its entries {list(keys.values())[:20]}; {remedy}")
