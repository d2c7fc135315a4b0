"""Neurons' names. An integer always means a position, so a name is a string or a tuple."""

import collections
import difflib
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from pypsn._util import require
from pypsn._util.types import Ints

Name: TypeAlias = str | tuple[Any, ...]
Names: TypeAlias = tuple[Name, ...]
Neuron: TypeAlias = int | Name
#: Keys are neurons. `Any`, as a dict[int, int] is no Mapping[Neuron, int] to a type checker.
Clamp: TypeAlias = Mapping[Any, int]


def checked_names(names: Any, size: int) -> Names | None:
    if names is None:
        return None
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise ValueError(f"names must be a sequence with one name for each neuron, not {names!r}")
    found = tuple(map(_as_name, names))
    if len(found) != size:
        raise ValueError(f"there are {len(found)} names for {size} neurons")
    if len(set(found)) != size:
        raise ValueError(f"two neurons are named {collections.Counter(found).most_common(1)[0][0]!r}")
    return found


def labels_as_names(labels: Any, numbered_from: Iterable[int] = (0,)) -> Names | None:
    """Another library's labels, unless they only count the neurons, or do not tell them apart."""
    if labels is None or (isinstance(labels, range) and labels.step == 1 and labels.start in numbered_from):
        return None
    found = tuple(map(_as_name, labels))
    counts = any(all(name == str(k) for k, name in enumerate(found, first)) for first in numbered_from)
    return None if counts or len(set(found)) != len(found) else found


def is_name(neuron: Any) -> bool:
    return isinstance(neuron, str | tuple)


def position(what: str, neuron: Any, size: int | None, names: Names | None) -> int:
    """Where one neuron is. `what` is the argument that names it."""
    return int(positions(what, [neuron], size, names)[0])


def positions(what: str, neurons: Any, size: int | None, names: Names | None) -> Ints:
    """Where these distinct neurons are, each given by its number or its name."""
    listed = _listed(neurons)
    if any(map(is_name, listed)):
        places = {name: place for place, name in enumerate(names or ())}
        neurons = [_looked_up(what, each, places) if is_name(each) else each for each in listed]
    return require.neuron_indices(what, neurons, size)


def unplaced(what: str, neurons: Any) -> tuple[Any, ...]:
    """Checked neurons for a value that does not know its network, and so must keep names as they are."""
    listed = _listed(neurons)
    if not any(map(is_name, listed)):
        return tuple(require.neuron_indices(what, neurons, None).tolist())
    require.neuron_indices(what, [each for each in listed if not is_name(each)], None)
    return tuple(_as_name(each) if is_name(each) else int(each) for each in listed)


def placed_clamp(clamp: Clamp | None, size: int | None, names: Names | None) -> dict[int, int]:
    """The same clamp, by position."""
    neurons, values = require.clamp_items(clamp)
    return dict(zip(positions("clamp", neurons, size, names).tolist(), values.tolist(), strict=True))


def label(neuron: int, names: Names | None) -> str:
    """How a table or a plot shows a neuron."""
    return str(names[neuron] if names else neuron)


def name_column(neurons: Any, names: Names) -> Any:
    """The names at these positions, as an array that holds a tuple as one item."""
    return np.fromiter(names, dtype=object, count=len(names))[neurons]


def check_same_order(what: str, first: Names | None, second: Names | None) -> None:
    """Refuse to match by position two things whose names say otherwise."""
    places = {name: place for place, name in enumerate(second or ())}
    for place, name in enumerate(first or ()):
        if places.get(name, place) != place:
            raise ValueError(
                f"{what} list their neurons in different orders: {name!r} is number {place} in one and "
                f"{places[name]} in the other; put them in the same order"
            )


def _as_name(label: Any) -> Name:
    if not isinstance(label, tuple | list):
        return str(label)
    return tuple(int(part) if isinstance(part, numbers.Integral) else _as_name(part) for part in label)


def _listed(neurons: Any) -> list[Any]:
    if isinstance(neurons, np.ndarray) and (neurons.dtype.kind not in "OU" or not neurons.ndim):
        return []  # numbers, which need no look at each
    return list(neurons) if isinstance(neurons, Iterable) and not isinstance(neurons, str) else [neurons]


def _looked_up(what: str, name: Name, places: Mapping[Name, int]) -> int:
    if (name := _as_name(name)) in places:
        return places[name]
    if not places:
        raise ValueError(f"{what} names {name!r}, but these neurons have no names; use whole numbers")
    close = difflib.get_close_matches(str(name), list(map(str, places)), n=1)
    some = ", ".join(map(repr, list(places)[:8])) + ", ..." * (len(places) > 8)
    hint = f"did you mean {close[0]!r}?" if close else f"the names are {some}"
    raise ValueError(f"{what} names {name!r}, which no neuron is called; {hint}")
