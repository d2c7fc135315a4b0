"""What a file says about its own numbers, in entries or comments. None of it may be dropped unasked."""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pypsn._util import alerts
from pypsn._util.files import FileFormatError
from pypsn.io.readers import limits, text
from pypsn.io.readers.conventions import CHOICES, option
from pypsn.io.readers.options import Options
from pypsn.io.readers.terms import Terms

_TEMPERATURES = ("temperature", "temp", "kt", "kbt")
_BETAS = ("beta", "β", "inverse_temperature", "inv_temperature", "inv_temp")
_SIZES = tuple(
    f"{prefix}{what}" for prefix in ("", "n_", "num_") for what in ("variables", "nodes", "neurons", "spins")
)
_OPTION_OF = {
    "vartype": "variables",
    "variable_type": "variables",
    "variables": "variables",
    "matrix": "matrix",
} | dict.fromkeys(("sign", "sense", "maximize", "maximise", "minimize", "minimise"), "sign")
_MEANING = {"spin": "ising", "spins": "ising", "bipolar": "ising"} | {
    value: value for values in CHOICES.values() for value in values
}
# In a saved workspace these may be anything, so they earn only a warning.
_DOUBTFUL = ("t", "i0", "n", "size")
_NUMERIC = (*_TEMPERATURES, *_BETAS, *_SIZES, *_DOUBTFUL, "edges", "offset")

_NOTE = re.compile(r"^[ \t\"]*(?:[#%/]|[^\W\d]).*", re.MULTILINE)
_ASSIGNMENT = re.compile(rf"(\w+)[ \t]*[=:][ \t\"']*(?:Vartype\.)?({text.NUMBER}(?![\w/])|[^\W\d]+)")
_TWO_CELLS = re.compile(rf"[\s\"#%/]*(\w+)[\":]*[,;\t |\"]+({text.NUMBER}|[^\W\d]+)[,;\s|\"]*")


def in_text(source: str) -> dict[str, Any]:
    """The `name = value` pairs in comments and titles. Being prose, they count only if the value fits."""
    found: dict[str, Any] = {}
    for line in _NOTE.findall(source if len(source) < 200_000 else source[:100_000] + source[-100_000:]):
        pair = _TWO_CELLS.fullmatch(line)
        for name, value in [pair.groups()] if pair else _ASSIGNMENT.findall(line[:1000]):
            key = name.lower()
            if key in (*_OPTION_OF, "convention") and value.lower() in _MEANING:
                found.setdefault(key, value)
            # Two cells with a short name are more likely a labelled row of the table.
            elif key in _NUMERIC and text.is_number(value) and not (pair and key in _DOUBTFUL):
                found.setdefault(key, text.to_float(value))
    return found


def in_entries(content: Mapping[str, Any], keys: Mapping[str, str]) -> dict[str, Any]:
    """The entries that are statements, as plain numbers, words or lists."""
    found = {}
    for key in (key for key in (*_OPTION_OF, "convention", *_NUMERIC) if key in keys):
        try:
            found[key] = _plain(content[keys[key]])
        except FileFormatError:  # pickled
            found[key] = ["..."]
    return {key: value for key, value in found.items() if value is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) and (value.size == 1 or value.ndim == 1):
        value = value.item() if value.size == 1 else value.tolist()
    value = value.decode(errors="replace") if isinstance(value, bytes) else value
    if hasattr(value, "shape"):
        return ["..."]
    return text.to_float(value.strip()) if isinstance(value, str) and text.is_number(value.strip()) else value


def check(stated: Mapping[str, Any], options: Options, *questions: str) -> None:
    """Raise unless each statement has its answer. One option never answers for another."""
    if unanswered := [*questions, *_questions(stated, options)]:
        raise ValueError(". Also, ".join(unanswered))


def _questions(stated: Mapping[str, Any], options: Options) -> Iterator[str]:
    for name, value in stated.items():
        says = f"it states {name!r} as {value!r:.40}"
        if name in (*_TEMPERATURES, *_BETAS, "t", "i0"):
            if options.temperature is not None or options.to_solve or value == 1:
                continue
            if _is_number(value) and value > 0:
                meant = float(f"{(value if name in (*_TEMPERATURES, 't') else 1 / value):.10g}")
                advice = f"pass {option('temperature', meant)}, or temperature=1 if the weights include it"
                if name not in _DOUBTFUL:
                    yield f"{says}; {advice}"
                else:
                    unused = f"the file's {name.upper()} = {value:g} is not applied"
                    alerts.warn(f"{unused}; if it is to be, {advice}", UserWarning)
            elif name not in _DOUBTFUL:
                yield f"{says}; pass the one temperature to sample at as temperature= (--temperature)"
        elif name in _OPTION_OF and not (name in ("variables", "matrix") and not isinstance(value, str)):
            yield from _about(_OPTION_OF[name], name, value, options)
        elif name == "convention":
            meaning = _MEANING.get(str(value).lower())
            about = [key for key, values in CHOICES.items() if meaning in values] or ["variables", "sign"]
            for key in about:
                yield from _about(key, name, value, options)


def _about(key: str, name: str, value: Any, options: Options) -> Iterator[str]:
    """The question that a statement raises about one option."""
    given = getattr(options, key) or ("binary" if key == "variables" and options.matrix == "qubo" else None)
    says, meaning = f"it states {name!r} as {value!r:.40}", _MEANING.get(str(value).lower())
    if meaning not in CHOICES[key]:
        if given is None:
            yield f"{says}; pass {' or '.join(option(key, choice) for choice in CHOICES[key])}"
    elif given not in (None, meaning):
        yield f"{says}, which contradicts {option(key, given)}; pass {option(key, meaning)}"
    elif given is None and (
        meaning != CHOICES[key][0] or (name == "vartype" and not options.states_convention)
    ):
        sign = f", and check the sign: dimod's is {option('sign', 'plus')}" if name == "vartype" else ""
        yield f"{says}; pass {option(key, meaning)}{sign}"


def applied(stated: Mapping[str, Any], terms: Terms) -> Terms:
    """The terms with the size, labels and constant that the file states."""
    for name, value in stated.items():
        if name in (*_SIZES, "n", "size") and _is_number(value) and value != terms.size:
            message = f"it states {name!r} as {value:g}, but its weights are for {terms.size} neurons"
            if name in _DOUBTFUL:
                alerts.warn(f"check the file: {message}", UserWarning)
            elif terms.may_grow and value > terms.size and value == int(value):
                limits.check_neurons(value)
                terms = terms.grown(int(value))
            else:
                raise ValueError(f"{message}; correct or remove that number")
        elif name == "variables" and isinstance(value, list) and len(value) == terms.size:
            terms = dataclasses.replace(terms, labels=[str(label) for label in value])
        elif name == "edges" and terms.edge_counts and value not in terms.edge_counts:
            raise ValueError(
                f"it declares {value:g} edges, but {terms.edge_counts[0]} follow; it may be truncated"
            )
        elif name == "offset" and _is_number(value):
            terms = dataclasses.replace(terms, offset=float(value))
    return terms


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300
