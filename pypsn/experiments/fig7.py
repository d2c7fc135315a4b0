"""Fig. 7: 144 lasers dream of three digits, and infer from a cue which two are possible."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from pypsn import analysis, plots, training
from pypsn._util.types import Bits, Floats, Ints
from pypsn.analysis.patterns import RADIUS
from pypsn.experiments import common
from pypsn.experiments.digits import DIGITS, SIDE, cue_pixels, stored_digits
from pypsn.experiments.result import Result, Row, shown
from pypsn.experiments.settings import Settings
from pypsn.mapping.translation import translate
from pypsn.mapping.tuning import tune
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.network import Network
from pypsn.model.schedule import Stage
from pypsn.simulation import run_network


class Scale(NamedTuple):
    samples: int
    tuning_rounds: int
    tuning_samples: int


QUICK = Scale(samples=30_000, tuning_rounds=20, tuning_samples=10_000)
PAPER = Scale(samples=100_000, tuning_rounds=24, tuning_samples=20_000)

#: Without it the machine stores the digits so deeply that it stays in one for hundreds of samples.
WEIGHT_DECAY = 0.1
CUE_BIAS = 1.0
_REPLICAS = 2
_NAMES = [str(digit) for digit in DIGITS]
_TITLES = {
    "a": "(a) dreaming, untuned",
    "b": "(b) time spent at each digit",
    "A": "tuned",
    "B": "tuned",
    "c": "(c) the stored digits, and the cue in red",
    "d": "(d) with the cue, untuned",
    "e": "(e) with the cue",
    "D": "tuned",
    "E": "tuned",
}


def run(settings: Settings) -> Result:
    scale, digits = settings.pick(quick=QUICK, paper=PAPER), stored_digits()
    patterns, cue = np.where(digits, 0.95, 0.05), cue_pixels(digits)
    seed = settings.seed_for("fig7 training")
    machine = training.wake_sleep(
        patterns, chains=128, weight_decay=WEIGHT_DECAY, seed=seed, progress=common.progress(settings)
    )
    untuned = translate(machine)
    options = common.options(settings, "fig7 tuning")
    tuned = tune(untuned, machine, rounds=scale.tuning_rounds, n_samples=scale.tuning_samples, **options)

    figure, axes = common.panels("abAB;cccc;deDE", _TITLES, (14, 9), height_ratios=(2.6, 1, 2.6))
    _draw_digits(axes["c"], digits, cue)
    data: dict[str, Any] = {
        "digits": digits,
        "cue": cue,
        "weights": machine.weights,
        "biases": machine.biases,
    }
    rows = []
    for task, cue_bias, keys in (("dreaming", 0.0, "ab"), ("cued", CUE_BIAS, "de")):
        bias = np.where(np.isin(range(machine.size), cue), cue_bias, 0.0)
        cued = BoltzmannMachine(machine.weights, machine.biases + bias)
        ideal = _statistics(
            cued.gibbs(scale.samples, seed=settings.seed_for(f"fig7 {task} machine")), digits, patterns
        )
        for name, network, own in ((f"{task} untuned", untuned, keys), (task, tuned, keys.upper())):
            z = _sample(network, bias, scale.samples, settings, name)
            labels = analysis.nearest_pattern(z, patterns).reshape(_REPLICAS, -1)
            plots.star(z, patterns, names=_NAMES, ax=axes[own[0]])
            plots.dwell_times(labels, names=_NAMES, ax=axes[own[1]])
            ours = _statistics(z, digits, patterns)
            for quantity, stated in zip(ours, _PAPER_STATES[task], strict=True):
                rows.append(
                    Row(f"{name}: {quantity}", stated, ours[quantity], f"machine {shown(ideal[quantity])}")
                )
            data |= {f"{name}_projection": analysis.star_projection(z, patterns), f"{name}_labels": labels}
    return Result(
        title="Fig. 7: Bayesian inference on three digits",
        figure=figure,
        data=data,
        rows=rows,
        notes=f"Ours are {scale.samples:,} samples. Untuned lasers, like the paper's, have the adapted "
        "rule and the shipped calibration; the other rows are of lasers tuned in situ to the machine. The "
        "last column has the machine's own Gibbs samples. A sample counts for a digit if its blend of the "
        f"three is within {RADIUS} of the pure digit. The cue adds {CUE_BIAS:g} to five biases. The "
        "digits are from MNIST (LeCun, Cortes and Burges).",
    )


#: In the order of `_statistics`.
_PAPER_STATES = {
    "dreaming": (*["about a third"] * 3, None, "a few", None),
    "cued": ("often", "often", "never", None, None, None),
}


def _sample(network: Network, bias: Floats, n_samples: int, settings: Settings, purpose: str) -> Bits:
    schedule = [Stage(n_samples=n_samples // _REPLICAS, bias=bias)]
    options = common.options(settings, f"fig7 {purpose}")
    return run_network(network, schedule=schedule, replicas=_REPLICAS, **options).samples()


def _statistics(z: Bits, digits: Bits, patterns: Floats) -> dict[str, float]:
    labels = analysis.nearest_pattern(z, patterns)
    elsewhere, *shares = 100 * np.bincount(labels + 1, minlength=len(digits) + 1) / labels.size
    visited = labels[labels >= 0]
    return {
        **{f"time at {digit} (%)": share for digit, share in zip(DIGITS, shares, strict=True)},
        "time at no digit (%)": elsewhere,
        "samples per change of digit": labels.size / (1 + np.count_nonzero(np.diff(visited))),
        "pixels unlike the nearest digit": np.min(
            [(z != digit).sum(axis=1) for digit in digits], axis=0
        ).mean(),
    }


def _draw_digits(ax: Axes, digits: Bits, cue: Ints) -> None:
    ax.imshow(np.hstack(list(digits.reshape(-1, SIDE, SIDE))), cmap="gray_r")
    for index in range(len(digits)):
        ax.plot(cue % SIDE + index * SIDE, cue // SIDE, "o", color="red", markersize=4)
    ax.set_axis_off()
