"""A Boltzmann machine with a visible, a hidden and a label layer, and its file."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any, Literal

import numpy as np

from pypsn._util import files, require
from pypsn._util.report import Block, Table, Viewed
from pypsn._util.types import Floats
from pypsn.io import npz
from pypsn.mapping.translation import translate
from pypsn.mapping.translation.linear import linear_network
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network
from pypsn.model.rules import PAPER

FORMAT_VERSION = 1
MNIST_FILE = Path(__file__).parents[1] / "data" / "mnist-model.npz"
_ARRAYS = ("visible_weights", "label_weights", "biases", "trims")


@dataclasses.dataclass(frozen=True, init=False, eq=False)
class LayeredMachine(Viewed):
    """A Boltzmann machine whose visible and label neurons connect only to its hidden neurons.

    Neurons are numbered visible first, then hidden, then label.

    Args:
        visible_weights, label_weights: one row per visible or label neuron, one column per hidden one.
        biases: one per neuron.
        trims: added to the biases of lasers, whatever the input, and not to those of ideal neurons.
        calibration: the one that the trims were found with; by default the shipped one.
    """

    visible_weights: Floats
    label_weights: Floats
    biases: Floats
    trims: Floats
    calibration: Calibration | None

    def __init__(
        self,
        visible_weights: Any,
        label_weights: Any,
        biases: Any,
        *,
        trims: Any = None,
        calibration: Calibration | None = None,
    ) -> None:
        if not isinstance(calibration, Calibration | None):
            raise TypeError(f"calibration must be a Calibration, not {type(calibration).__name__}")
        vars(self).update(
            visible_weights=require.real_array("visible_weights", visible_weights, 2),
            label_weights=require.real_array("label_weights", label_weights, 2),
            biases=require.real_array("biases", biases, 1),
            trims=require.real_array("trims", np.zeros(np.shape(biases)) if trims is None else trims, 1),
            calibration=calibration,
        )
        if not all(self.layers) or self.label_weights.shape[1] != self.layers[1]:
            raise ValueError(
                "visible_weights and label_weights need at least one row, and one column per hidden neuron, "
                f"but their shapes are {self.visible_weights.shape} and {self.label_weights.shape}"
            )
        for name in ("biases", "trims"):
            if (found := getattr(self, name).size) != self.size:
                raise ValueError(f"layers of {self.layers} neurons need {self.size} {name}, not {found}")

    @classmethod
    def from_boltzmann(cls, machine: BoltzmannMachine, *, n_visible: int, n_labels: int) -> LayeredMachine:
        """The layers of a machine whose first neurons are visible.

        Its labels come last, or straight after the visible neurons, as in an RBM that was trained on rows
        of pixels and one-hot labels. The connections show which.
        """
        if not isinstance(machine, BoltzmannMachine):
            raise TypeError(
                f"machine must be a BoltzmannMachine, not a {type(machine).__name__}; "
                "pypsn.interop.from_sklearn makes one from a BernoulliRBM"
            )
        first, count = require.count("n_visible", n_visible), require.count("n_labels", n_labels)
        last, neurons = machine.size - count, np.arange(machine.size)
        if first >= last:
            raise ValueError(f"n_visible and n_labels leave none of the {machine.size} neurons hidden")
        strays = []
        for order in (neurons, np.append(neurons[:first], np.roll(neurons[first:], -count))):
            weights = machine.weights[np.ix_(order, order)]
            layered = cls(weights[:first, first:last], weights[last:, first:last], machine.biases[order])
            strays.append(order[np.argwhere(layered._square_weights() != weights)])
            if not strays[-1].size:
                return layered
        i, j = min(strays, key=len)[0]
        raise ValueError(
            f"neurons {i} and {j} are connected, but every connection must join a hidden neuron ({first} to "
            f"{last - 1}, or else {first + count} to {machine.size - 1}) to one of another layer; check "
            "n_visible, which counts no labels, and n_labels"
        )

    @classmethod
    def mnist(cls) -> LayeredMachine:
        """The 784–400–10 machine that comes with pypsn, trained on MNIST."""
        return cls.load(MNIST_FILE)

    @property
    def layers(self) -> tuple[int, int, int]:
        """The numbers of visible, hidden and label neurons."""
        n_visible, n_hidden = self.visible_weights.shape
        return n_visible, n_hidden, len(self.label_weights)

    @property
    def size(self) -> int:
        return sum(self.layers)

    def replace(self, **changes: Any) -> LayeredMachine:
        """A copy with some arguments changed."""
        return dataclasses.replace(self, **changes)

    def to_boltzmann(self) -> BoltzmannMachine:
        """The ideal machine, with one square matrix of weights."""
        return BoltzmannMachine(self._square_weights(), self.biases)

    def to_network(
        self, calibration: Calibration | None = None, *, rule: Literal["adapted", "paper"] = "paper"
    ) -> Network:
        """The lasers. See `translate` for the rules.

        The paper's is applied to the trimmed biases. No pump then depends on what is clamped, so an input
        travels only as light. "adapted" suits a machine that was not trained for lasers.
        """
        calibration = calibration or self.calibration or Calibration.shipped()
        if require.choice("rule", rule, ("adapted", "paper")) == "adapted":
            return translate(self.to_boltzmann(), calibration, rule=rule)
        return linear_network(self._square_weights(), self.biases + self.trims, calibration, PAPER)

    def _usual_network(self) -> Network:
        """What the tasks run on, unless they are given a network."""
        adapts = not self._is_trimmed and (self.calibration or Calibration.shipped()).response
        return self.to_network(rule="adapted" if adapts else "paper")

    @property
    def _is_trimmed(self) -> bool:
        """Whether it was made for lasers, as by `train`."""
        return bool(self.trims.any())

    def _square_weights(self) -> Floats:
        n_visible, n_hidden, _ = self.layers
        hidden = slice(n_visible, n_visible + n_hidden)
        half = np.zeros((self.size, self.size))
        half[: hidden.start, hidden], half[hidden.stop :, hidden] = self.visible_weights, self.label_weights
        return half + half.T

    def save(self, path: files.PathLike) -> None:
        """Write it as an NPZ file."""
        entries = {name: _compact(getattr(self, name)) for name in _ARRAYS}
        if self.calibration:
            entries["calibration"] = self.calibration.to_dict()
        npz.write(path, "layered-machine", FORMAT_VERSION, entries)

    @classmethod
    def load(cls, path: files.PathLike) -> LayeredMachine:
        with npz.opened(path) as contents:
            files.check_header(contents.header(), path, "layered-machine", FORMAT_VERSION)
            try:
                calibrated = "calibration" in contents
                return cls(
                    **{name: contents[name] for name in _ARRAYS},
                    calibration=Calibration.from_dict(contents.json("calibration")) if calibrated else None,
                )
            except (KeyError, TypeError, ValueError) as error:
                cause = f"{error} is missing" if isinstance(error, KeyError) else error
                raise files.FileFormatError(f"{path} is not a whole layered machine: {cause}") from None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LayeredMachine):
            return NotImplemented
        return self.calibration == other.calibration and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in _ARRAYS
        )

    def _report(self) -> list[Block]:
        strongest = (f"{abs(w).max(initial=0):.3g}" for w in (self.visible_weights, self.label_weights))
        columns = (
            ("visible", "hidden", "label"),
            map(str, self.layers),
            (next(strongest), "", next(strongest)),
        )
        return [Table(("layer", "neurons", "strongest weight"), list(zip(*columns, strict=True)))]

    def __repr__(self) -> str:
        return "<LayeredMachine of {} visible, {} hidden and {} label neurons>".format(*self.layers)


def checked_layers(machine: LayeredMachine) -> tuple[int, int, int]:
    if not isinstance(machine, LayeredMachine):
        raise TypeError(
            f"machine must be a LayeredMachine, not a {type(machine).__name__}; "
            "LayeredMachine.from_boltzmann makes one from a BoltzmannMachine"
        )
    return machine.layers


def layer_gains(machine: LayeredMachine, visible_gain: float, label_gain: float) -> Floats:
    """A factor for each entry of the square weights or couplings, by the outer layer that it joins."""
    gains = np.repeat([visible_gain, 1.0, label_gain], machine.layers)
    return np.outer(gains, gains)


def _compact(values: Floats) -> Any:
    """In single precision, if that loses nothing."""
    with np.errstate(over="ignore"):
        singles = values.astype(np.float32)
    return singles if np.array_equal(singles, values) else values
