"""Fig. 8: 1,194 lasers classify, complete and dream MNIST digits."""

from typing import Any

import numpy as np

from pypsn import datasets, layered
from pypsn._util import require
from pypsn._util.types import Floats, Ints
from pypsn.datasets import Digits
from pypsn.experiments import fig8_panels
from pypsn.experiments.result import Result, Row
from pypsn.experiments.settings import Settings

IMAGES = {"quick": 100, "paper": 10_000}
DREAMS = {"quick": 20, "paper": 200}
_FEWEST_BATCHES = 2  # so that even the quick size has work for two cores
_BATCH_IMAGES, _BATCH_DREAMS = 100, 25
_TRACED_IMAGES = 8
_PAPER_ACCURACY = {
    ("whole", "lasers"): 87.0,
    ("whole", "gibbs"): 87.8,
    ("occluded", "lasers"): 75.0,
    ("occluded", "gibbs"): 85.6,
}


def run(settings: Settings) -> Result:
    machine, occluded = layered.LayeredMachine.mnist(), layered.quadrant()
    test, reference = _digits(settings)
    images, labels = (each[: IMAGES[settings.size]] for each in test)
    guides = np.random.default_rng(settings.seed_for("guides")).permutation(DREAMS[settings.size]) % 10

    def options(name: str, n_inputs: int, batch_size: int) -> dict[str, Any]:
        return settings.simulation(f"fig8 {name}") | {
            "batch_size": min(batch_size, -(-n_inputs // _FEWEST_BATCHES)),
            "executor": settings.executor,
            "checkpoint": settings.checkpoints and settings.checkpoints / f"fig8-{settings.size}-{name}",
            "progress": settings.progress,
        }

    dreams = layered.dream(machine, guides, **options("dreams", guides.size, _BATCH_DREAMS))
    recognised = nearest_labels(dreams.images, reference)
    data: dict[str, Any] = {
        "labels": labels,
        "dreams": dreams.images.reshape(-1, *occluded.shape),
        "dream_labels": guides,
        "dreams_recognised_as": recognised,
    }
    if (places := _embedding(dreams.images, settings.seed_for("t-SNE"))) is not None:
        data["dream_places"] = places

    accuracies, errors = [], []
    for sampler, name in fig8_panels.SAMPLERS.items():
        shared = (len(images), _BATCH_IMAGES)
        whole = layered.classify(machine, images, sampler=sampler, **options(f"whole-{sampler}", *shared))
        partial = layered.complete(
            machine, images, occluded, sampler=sampler, **options(f"occluded-{sampler}", *shared)
        )
        for task, result in (("whole", whole), ("occluded", partial)):
            data[f"{task}_{sampler}_predictions"] = result.predictions
            data[f"{task}_{sampler}_convergence"] = result.convergence(labels)
            data[f"{task}_{sampler}_confusion"] = result.confusion(labels)
            quantity = f"accuracy, {fig8_panels.TASKS[task]}, {name} (%)"
            accuracies.append(_share(quantity, _PAPER_ACCURACY[task, sampler], result.predictions == labels))
        errors.append(Row(f"restored pixels wrong, {name} (%)", None, 100 * partial.pixel_error(images)))
        if sampler == "lasers":
            data["completion_originals"] = images[:_TRACED_IMAGES]
            data["completion_samples"] = partial.pixel_samples[:_TRACED_IMAGES].copy()
        del partial  # 100 MB at the paper's size

    baseline = ((reference.images.mean(axis=0) > 0.5) != images)[:, occluded].mean()
    return Result(
        title="Fig. 8: MNIST on 1,194 lasers",
        figure=fig8_panels.draw(machine, data),
        data=data,
        rows=[
            Row("test digits", 10_000, len(images)),
            *sorted(accuracies, key=lambda row: "whole" not in row.quantity),
            *errors,
            Row("restored pixels wrong, mean image (%)", None, 100 * baseline, "the baseline"),
            _share("dreams recognised as the clamped digit (%)", None, recognised == guides),
        ],
        notes=_notes(settings, len(reference.labels), embedded=places is not None),
    )


def nearest_labels(images: Floats, reference: Digits) -> Ints:
    """The label of the closest reference digit: a classifier that knows nothing of the machine."""
    known = reference.images.reshape(len(reference.images), -1).astype(np.float32)
    rows = images.reshape(len(images), -1).astype(np.float32)
    return reference.labels[(known.sum(axis=1) - 2 * rows @ known.T).argmin(axis=1)]


def _digits(settings: Settings) -> tuple[Digits, Digits]:
    """The digits to test on, and those behind the mean image and the independent classifier."""
    if settings.mnist is None:
        return datasets.sample_digits(), datasets.sample_digits()
    return datasets.load_mnist(settings.mnist, "test"), datasets.load_mnist(settings.mnist, "train")


def _embedding(images: Floats, seed: int) -> Floats | None:
    try:
        manifold = require.optional_module("sklearn.manifold", "sklearn")
    except ImportError:
        return None
    # The exact method is quick for so few dreams, and starts no threads of its own.
    tsne = manifold.TSNE(perplexity=min(30, len(images) / 4), method="exact", random_state=seed % 2**32)
    return tsne.fit_transform(images)


def _share(quantity: str, paper: float | None, hits: Any) -> Row:
    error = 100 * hits.std() / np.sqrt(hits.size)
    spread = f"; standard error {error:.2f}" if error else ""
    return Row(quantity, paper, 100 * hits.mean(), f"{hits.sum():,} of {hits.size:,}{spread}")


def _notes(settings: Settings, n_references: int, embedded: bool) -> str:
    sentences = [
        "The paper's machine is not available, so this one was trained anew, and the fair comparison is "
        "the gap between the lasers and the ideal machine. Both draw 50 samples per image here; the "
        "paper's ideal machine drew 500.",
        f"A dream is recognised by its nearest neighbour among {n_references:,} real digits.",
    ]
    if settings.mnist is None:
        sentences.append(
            "Only the 1,000 digits that come with pypsn were at hand; --mnist names the full set."
        )
    if not embedded:
        sentences.append("The dreams are in a grid, as t-SNE needs pypsn's [sklearn] extra.")
    return " ".join(sentences)
