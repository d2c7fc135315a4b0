"""The options that hold neurons, by their places or by a file's own labels."""

import re
from collections.abc import Hashable, Sequence

import click

from pypsn._util import alerts

Held = dict[int | str, int]


def _parse(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> Held:
    clamp: Held = {}
    for item in (item for listed in given for item in re.split(r",(?![^()]*\))", listed)):
        if not (match := re.fullmatch(r"\s*([^\s-].*?)\s*[=:]\s*([01])\s*", item)):
            raise click.BadParameter(f"{item!r} is not NEURON=0 or NEURON=1 (use 0 for spin -1)")
        neuron, value = int(match[1]) if match[1].isdecimal() else match[1], int(match[2])
        if clamp.setdefault(neuron, value) != value:
            raise click.BadParameter(f"neuron {neuron} is held at both 0 and 1")
    return clamp


by_place = click.option(
    "--clamp",
    metavar="N=0|1",
    multiple=True,
    callback=_parse,
    help="Hold neurons, by name or counted from 0: 0=1,wet=0.",
)
by_label = click.option(
    "--clamp-label",
    metavar="LABEL=0|1",
    multiple=True,
    callback=_parse,
    help="Hold neurons by the file's own numbers or names.",
)


def combined(clamp: Held, labelled: Held, labels: Sequence[Hashable]) -> Held:
    """The clamp for `simulate`. It warns where a number means another neuron than it does in the file."""
    places = {str(label): place for place, label in enumerate(labels)} if clamp or labelled else {}
    held: Held = {}

    def hold(place: int | str, value: int) -> None:
        if held.setdefault(place, value) != value:
            raise ValueError(f"neuron {place}, counted from 0, is held at both 0 and 1")

    for neuron, value in clamp.items():
        if isinstance(neuron, int) and places.get(str(neuron), neuron) != neuron:
            meant = f"the neuron that the file calls {labels[neuron]}" if neuron < len(labels) else "none"
            alerts.warn(
                f"--clamp counts from 0, so {neuron} is {meant}; "
                f"for the file's own {neuron}, use --clamp-label {neuron}={value}",
                UserWarning,
            )
        hold(places.get(neuron, neuron) if isinstance(neuron, str) else neuron, value)
    for label, value in labelled.items():
        if str(label) not in places:
            some = ", ".join(map(str, labels[:8])) + ", ..." * (len(labels) > 8)
            raise ValueError(f"--clamp-label names {label}, but the neurons are labelled {some}")
        hold(places[str(label)], value)
    return held
