"""MNIST in full, against the release, and on imperfect chips: python -m benchmarks.mnist [SECTION ...]

The sections are full, speed, elsewhere, aim, chips and amplifiers, and run on one thread. The variable MNIST
names a folder of IDX files, and speed needs RELEASE (see benchmarks/release.py). With CHECKPOINTS, full
keeps its batches in that folder.
"""

import functools
import math
import os
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import pypsn
from benchmarks.release import side_by_side
from benchmarks.tables import figure, run_sections, table
from pypsn import datasets, layered
from pypsn.model.imperfections import Imperfections

MACHINE = layered.LayeredMachine.mnist()
_TRIM_IMAGES = 100
_TUNED_DIGITS, _UNTUNED_DIGITS = 500, 100
_SETUP = """
from pypsn import datasets, layered
machine, (images, labels) = layered.LayeredMachine.mnist(), datasets.sample_digits()
def right(first, last):
    result = layered.classify(machine, images[first:last], seed=first, threads=1, progress=False)
    return int((result.predictions == labels[first:last]).sum())
"""


def chip(delay: float = 0.0, **faults: Any) -> pypsn.Network:
    return MACHINE.to_network().replace(delay=delay, imperfections=Imperfections(**faults))


def _right(network: pypsn.Network | None, n_samples: int) -> Any:
    images, labels = datasets.sample_digits()
    options: Any = {"n_samples": n_samples, "batch_size": 100, "seed": 0, "threads": 1, "progress": False}
    return layered.classify(MACHINE, images, network=network, **options).predictions == labels


@functools.cache
def _digits(split: Any) -> datasets.Digits:
    folder = os.environ.get("MNIST") or sys.exit("the variable MNIST must name a folder of IDX files")
    return datasets.load_mnist(folder, split)


def _loss(before: Any, after: Any) -> str:
    """In points, with the standard error over paired images."""
    lost = 100 * (before.astype(int) - after)
    return f"{lost.mean():.2f} ± {lost.std() / math.sqrt(lost.size):.2f}"


def _rows(chips: dict[str, tuple[pypsn.Network, bool]], n_samples: int) -> Iterator[Sequence[str]]:
    """Each chip comes with whether to trim it too."""
    perfect = _right(None, n_samples)

    def cells(network: pypsn.Network) -> tuple[str, str]:
        right = _right(network, n_samples)
        return f"{right.mean():.1%}", _loss(perfect, right)

    yield "perfect", f"{perfect.mean():.1%}", "", "", ""
    for name, (network, trimmed) in chips.items():
        after = ("", "")
        if trimmed:
            with warnings.catch_warnings(action="ignore", category=pypsn.errors.AccuracyWarning):
                images = _digits("train").images[:_TRIM_IMAGES]
                after = cells(layered.trim(MACHINE, network, images, seed=0, threads=1))
        yield name, *cells(network), *after


def _table(chips: dict[str, tuple[pypsn.Network, bool]], n_samples: int) -> None:
    header = ("chip", "as made", "points lost", "trimmed", "points lost")
    table(f"Accuracy on 1,000 digits, at {n_samples} samples each", header, _rows(chips, n_samples))


def full() -> None:
    (images, labels), folder = _digits("test"), os.environ.get("CHECKPOINTS")
    lasers, ideal = (
        layered.classify(
            MACHINE, images, sampler=name, seed=0, threads=1, checkpoint=folder and f"{folder}/{name}"
        )
        for name in ("lasers", "gibbs")
    )
    counts = np.array([1, 2, 3, 5, 10, 20, 50])
    rows = [
        (name, *(f"{share:.2%}" for share in result.convergence(labels)[counts - 1]))
        for name, result in (("lasers", lasers), ("ideal machine", ideal))
    ]
    table(f"Accuracy on {len(labels):,} digits", ("samples per digit", *map(str, counts)), rows)
    print(f"\nThe lasers lose {_loss(ideal.predictions == labels, lasers.predictions == labels)} points.")


def speed() -> None:
    """In whole batches of the default size, of which the full set has a hundred."""
    with side_by_side(_SETUP) as both:
        both("right(0, 1)")
        timings = np.array([both(f"right({first}, {first + 100})") for first in (0, 100, 200)])
    (old, old_right), (new, new_right) = timings.sum(axis=0)
    header = ("release, s", "now, s", "ratio", "right in the release", "right now")
    row = (figure(old), figure(new), f"{old / new:.2f}", int(old_right), int(new_right))
    table("Classifying 300 digits on one thread, in CPU time", header, [row])


def _scikit_learns_machine() -> layered.LayeredMachine:
    from sklearn.neural_network import BernoulliRBM

    images, labels = _digits("train")
    rows = np.column_stack([images.reshape(len(images), -1), np.eye(10)[labels]]).astype(np.float32)
    rbm = BernoulliRBM(100, learning_rate=0.05, batch_size=20, n_iter=10, random_state=0).fit(rows)
    return layered.LayeredMachine.from_boltzmann(pypsn.interop.from_sklearn(rbm), n_visible=784, n_labels=10)


def elsewhere() -> None:
    """A machine that knows nothing of lasers, as the paper's did not."""
    machine, (images, labels) = _scikit_learns_machine(), datasets.sample_digits()

    def row(name: str, task: Any) -> Sequence[str]:
        def right(count: int, **options: Any) -> Any:
            result = task(machine, images[:count], seed=0, threads=1, progress=False, **options)
            return result.predictions == labels[:count]

        start = time.process_time()
        tuned = right(_TUNED_DIGITS, tune=True)
        seconds = time.process_time() - start
        ideal, untuned = right(_TUNED_DIGITS, sampler="gibbs"), right(_UNTUNED_DIGITS)
        shares = f"{ideal.mean():.1%}", f"{untuned.mean():.0%}", f"{tuned.mean():.1%}"
        return name, *shares, _loss(ideal, tuned), f"{seconds:.0f}"

    tasks = {
        "complete": functools.partial(layered.complete, occluded=layered.quadrant()),
        "classify": layered.classify,
    }
    header = ("task", "ideal machine", "untuned", "tuned", "points lost", "CPU seconds, with tuning")
    title = f"scikit-learn's RBM on {_TUNED_DIGITS} digits (untuned: {_UNTUNED_DIGITS})"
    table(title, header, (row(*each) for each in tasks.items()))


def aim() -> None:
    _table({"6 bits, 1% spread, 1 ns of delay": (chip(1e-9, weight_bits=6, spread=0.01), True)}, 50)


def chips() -> None:
    """Trimming costs several runs, so only some chips get it."""
    cases = {
        "1% spread": (chip(spread=0.01), True),
        "0.1% spread": (chip(spread=0.001), False),
        **{f"{bits}-bit weights": (chip(weight_bits=bits), bits == 3) for bits in (6, 4, 3)},
        **{f"{ns} ns of delay": (chip(ns * 1e-9), False) for ns in (1, 4)},
        "weight_error=0.1": (chip(weight_error=0.1), False),
        "dead=0.05": (chip(dead=0.05), False),
        "pump_noise=0.003": (chip(pump_noise=0.003), False),
        "crosstalk=0.02": (chip(crosstalk=0.02), False),
        "imbalance=0.1": (chip(imbalance=0.1), True),
    }
    _table(cases, 10)


def amplifiers() -> None:
    _table({"amplifiers": (MACHINE.to_network(pypsn.Calibration.shipped(amplified=True)), True)}, 10)


if __name__ == "__main__":
    run_sections((full, speed, elsewhere, aim, chips, amplifiers), __doc__)
