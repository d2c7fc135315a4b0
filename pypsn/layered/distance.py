"""Telling when a task's lasers are far from the ideal machine."""

import dataclasses

import numpy as np

from pypsn._util import alerts, require
from pypsn._util.types import Bits
from pypsn.analysis.uncertainty import standard_error
from pypsn.errors import AccuracyWarning
from pypsn.layered.samplers import SETTLING_SAMPLES, Protocol, sample_batch

_FEWEST_INPUTS, _MOST_INPUTS = 8, 300
_FEWEST_SAMPLES = 10
_FAR = 0.12  # rms; with ten labels, as if one image in fourteen had another
_STANDARD_ERRORS = 3


def distances(protocol: Protocol, inputs: Bits, samples: Bits, seed: int) -> dict[str, float]:
    """For each watched layer that is measurably off, the rms error of a neuron's mean z under one input.

    Two ideal runs on the same inputs show how much of it chance alone gives, and that is taken off.
    """
    if len(inputs) < _FEWEST_INPUTS or protocol.n_samples < _FEWEST_SAMPLES:
        return {}
    ideal, rng = dataclasses.replace(protocol, sampler="gibbs"), np.random.default_rng([seed, 2])
    runs = [sample_batch(ideal, inputs[:_MOST_INPUTS], require.seed_number(rng)).samples for _ in range(2)]
    lasers, one, other = (
        z[:_MOST_INPUTS, SETTLING_SAMPLES - protocol.n_samples :].mean(axis=1) for z in (samples, *runs)
    )
    excess = (lasers - one) * (lasers - other) - (one - other) ** 2 / 2
    visible = protocol.watched < protocol.machine.layers[0]
    layers = {"pixels": visible, "labels": ~visible}
    by_input = {name: excess[:, columns].mean(axis=1) for name, columns in layers.items() if columns.any()}
    return {
        name: float(np.sqrt(values.mean()))
        for name, values in by_input.items()
        if values.mean() > _STANDARD_ERRORS * standard_error(values)
    }


def warn_if_far(protocol: Protocol, inputs: Bits, samples: Bits, seed: int, was_tuned: bool) -> None:
    found = distances(protocol, inputs, samples, seed)
    if not (far := [f"{error:.2f} for the {name}" for name, error in found.items() if error > _FAR]):
        return
    chip = protocol.network and protocol.network.imperfections
    remedy = (
        "tuning has not mended that, so train the machine with smaller weights, or with layered.train"
        if was_tuned
        else "pass tune=True"
    )
    alerts.warn(
        f"the lasers are far from the ideal machine: the rms error of a mean z is {' and '.join(far)}; "
        f"{remedy}{'; a chip also needs layered.trim first' if chip else ''}",
        AccuracyWarning,
    )
