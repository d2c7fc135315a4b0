"""Classification, completion and guided dreaming."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from pypsn._util import require
from pypsn._util.types import Bits, Ints
from pypsn.layered.batches import Presented, TaskOptions, present
from pypsn.layered.images import checked_images, checked_labels, checked_mask
from pypsn.layered.machine import LayeredMachine, checked_layers
from pypsn.layered.results import Classification, Completion, Dreams

DREAM_VISIBLE_GAIN, DREAM_LABEL_GAIN = 0.9, 5.0


def classify(
    machine: LayeredMachine, images: Any, *, n_samples: int = 50, **options: Unpack[TaskOptions]
) -> Classification:
    """Clamp the visible layer to each image in turn, and sample the labels.

    The images are split into batches. Each batch starts with a burn-in without input, and its images
    then follow one another with no reset. The result does not depend on `threads` or `executor`.

    Args:
        images: a stack of images of 0 and 1, each with one pixel per visible neuron.
        n_samples: the samples drawn for each image.
        sampler: "lasers" (the default), or "gibbs" for ideal neurons, with one sweep per sample.
        network: the lasers to simulate, such as a chip's from `trim`. By default `machine.to_network()`,
            or for a machine without `trims`, `machine.to_network(rule="adapted")`.
        tune: first set the lasers' pumps and couplings for this task, on its own inputs. The result's
            `network` then serves for more inputs of the same task. A machine from `train` needs none.
        seed, progress: as for `simulate`.
        engine: as for `simulate`, but "numba" by default, since such networks are large.
        batch_size: the images in a batch; by default as many as make 5,000 samples.
        threads: how many batches run at once in this process; by default one per core.
        executor: where to run the batches instead, such as a Dask client's `get_executor()`.
        checkpoint: a folder that keeps each batch as it finishes. Repeating the call carries on from it.
    """
    pixels = checked_images(images, checked_layers(machine)[0])
    samples, rates, seed, tuned = _infer(
        machine, pixels, checked_mask(None, pixels.shape[1]), n_samples, options
    )
    return Classification(label_samples=samples, rates=rates, seed=seed, network=tuned)


def complete(
    machine: LayeredMachine,
    images: Any,
    occluded: Any,
    *,
    n_samples: int = 50,
    **options: Unpack[TaskOptions],
) -> Completion:
    """Clamp all pixels but the occluded ones, and sample those and the labels. See `classify`.

    Args:
        occluded: one mask for all images, True where the machine is not shown the pixel, like `quadrant()`.
    """
    pixels = checked_images(images, checked_layers(machine)[0])
    mask = checked_mask(occluded, pixels.shape[1])
    if not mask.any():
        raise ValueError("occluded marks no pixel, which leaves nothing to complete; use classify")
    samples, rates, seed, tuned = _infer(machine, pixels, mask, n_samples, options)
    return Completion(
        shown=(pixels * ~mask).reshape(np.shape(images)),
        occluded=mask.reshape(np.shape(images)[1:]),
        pixel_samples=samples[:, :, : mask.sum()],
        label_samples=samples[:, :, mask.sum() :],
        rates=rates,
        seed=seed,
        network=tuned,
    )


def dream(
    machine: LayeredMachine,
    labels: Any,
    *,
    n_samples: int = 200,
    n_averaged: int = 20,
    label_gain: float = DREAM_LABEL_GAIN,
    visible_gain: float = DREAM_VISIBLE_GAIN,
    **options: Unpack[TaskOptions],
) -> Dreams:
    """Clamp the label layer to each label in turn, and let the visible layer draw it. See `classify`.

    Args:
        n_samples, n_averaged: the length of a dream, and how many of its last samples make its image.
        label_gain, visible_gain: multiply the weights of these layers, so that the label takes control.
            The defaults suit a machine from `train`; the paper used 2 and 0.9 for its own.
    """
    n_visible, _, n_labels = checked_layers(machine)
    wanted = checked_labels(labels, n_labels)
    n_samples, n_averaged = require.count("n_samples", n_samples), require.count("n_averaged", n_averaged)
    if n_averaged > n_samples:
        raise ValueError(f"n_averaged is {n_averaged}, but a dream has only {n_samples} samples (n_samples)")
    samples, rates, seed, tuned = present(
        machine,
        np.eye(n_labels, dtype=np.int8)[wanted],
        held=_label_neurons(machine),
        watched=np.arange(n_visible),
        n_samples=n_samples,
        n_kept=n_averaged,
        gains=(require.positive("visible_gain", visible_gain), require.positive("label_gain", label_gain)),
        options=options,
    )
    return Dreams(images=samples.mean(axis=1), labels=wanted, rates=rates, seed=seed, network=tuned)


def _infer(
    machine: LayeredMachine, pixels: Bits, occluded: NDArray[np.bool_], n_samples: int, options: TaskOptions
) -> Presented:
    n_samples = require.count("n_samples", n_samples)
    return present(
        machine,
        pixels[:, ~occluded],
        held=np.flatnonzero(~occluded),
        watched=np.append(np.flatnonzero(occluded), _label_neurons(machine)),
        n_samples=n_samples,
        n_kept=n_samples,
        gains=(1.0, 1.0),
        options=options,
    )


def _label_neurons(machine: LayeredMachine) -> Ints:
    return np.arange(machine.size - machine.layers[2], machine.size)
