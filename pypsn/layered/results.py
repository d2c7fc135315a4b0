"""What classification, completion and dreaming give."""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pypsn._util.report import Block, Table, Viewed
from pypsn._util.types import Bits, Floats, Ints
from pypsn.layered.images import checked_images, checked_labels
from pypsn.model.network import Network

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Classification(Viewed):
    """The label layer's answer to each image.

    Attributes:
        label_samples: z, of shape (images, samples, labels).
        rates: each laser's spikes per second over the whole job; None for ideal neurons.
        seed: repeats the job.
        network: after `tune=True`, the tuned lasers.
    """

    label_samples: Bits
    rates: Floats | None
    seed: int
    network: Network | None = None

    @property
    def predictions(self) -> Ints:
        """The most active label of each image, or −1 where none was ever active.

        A tie goes to the label that was active later, since the previous image lingers at first.
        """
        return self._running_predictions()[:, -1]

    def accuracy(self, labels: Any) -> float:
        """The share of images whose prediction is right."""
        return float(self.convergence(labels)[-1])

    def convergence(self, labels: Any) -> Floats:
        """The accuracy after one sample, after two, and so on."""
        return (self._running_predictions() == self._checked(labels)[:, None]).mean(axis=0)

    def confusion(self, labels: Any) -> Ints:
        """Counts by true label (rows) and prediction (columns), without the images that had no answer."""
        n_labels, predictions = self.label_samples.shape[2], self.predictions
        cells = (self._checked(labels) * n_labels + predictions)[predictions >= 0]
        return np.bincount(cells, minlength=n_labels**2).reshape(n_labels, n_labels)

    def to_dataframe(self) -> "pd.DataFrame":
        """A row for each image: its `prediction`, and the share of samples in which each label was active."""
        import pandas as pd  # slow to import

        table = pd.DataFrame(self.label_samples.mean(axis=1)).add_prefix("label_").rename_axis("image")
        table.insert(0, "prediction", self.predictions)
        return table

    def plot(self) -> "Figure":
        """How active each label was for each image."""
        from pypsn.layered.figures import label_figure  # Matplotlib is slow to import

        return label_figure(self.label_samples.mean(axis=1))

    def _report(self) -> list[Block]:
        labels, counts = np.unique(self.predictions, return_counts=True)
        rows = [(str(k) if k >= 0 else "none", f"{n:,}") for k, n in zip(labels, counts, strict=True)]
        return [repr(self).partition(" of ")[2][:-1], Table(("prediction", "images"), rows).shortened()]

    def _running_predictions(self) -> Ints:
        n_images, n_samples, n_labels = self.label_samples.shape
        scores = np.zeros((n_images, n_labels), dtype=np.int64)
        answers = np.empty((n_images, n_samples), dtype=np.int64)
        for time in range(n_samples):
            scores += self.label_samples[:, time] * np.int64(n_samples**2 + time)
            answers[:, time] = np.where(scores.any(axis=1), scores.argmax(axis=1), -1)
        return answers

    def _checked(self, labels: Any) -> Ints:
        n_images, _, n_labels = self.label_samples.shape
        return checked_labels(labels, n_labels, n_images)

    def __repr__(self) -> str:
        n_images, n_samples, _ = self.label_samples.shape
        return f"<{type(self).__name__} of {n_images:,} images, {n_samples:,} samples each, seed {self.seed}>"


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Completion(Classification):
    """The restored pixels of each image, and the labels that the same samples gave.

    Attributes:
        shown: the images, with 0 in place of their occluded pixels.
        occluded: the mask, in the shape of one image.
        pixel_samples: z, of shape (images, samples, occluded pixels).
    """

    shown: Bits
    occluded: NDArray[np.bool_]
    pixel_samples: Bits

    def images(self, samples: int | slice = slice(None)) -> Floats:
        """The images with their occluded pixels set to one sample, or to the mean of some; by default all."""
        chosen, images = self.pixel_samples[:, samples], self.shown.astype(np.float64)
        images[:, self.occluded] = chosen.mean(axis=1) if isinstance(samples, slice) else chosen
        return images

    def plot(self) -> "Figure":
        """The first images as they were shown, above their completions."""
        from pypsn.layered.figures import image_figure  # Matplotlib is slow to import

        rows = {"shown": np.where(self.occluded, np.nan, self.shown), "completed": self.images()}
        return image_figure(rows, [f"label {k}" if k >= 0 else "no label" for k in self.predictions])

    def pixel_error(self, originals: Any) -> float:
        """The share of occluded pixels that are wrong, each being 1 if it was in most of its samples."""
        truth = checked_images(originals, self.occluded.size)
        if len(truth) != len(self.shown):
            raise ValueError(f"there are {len(truth)} originals for {len(self.shown)} images")
        return float(((self.pixel_samples.mean(axis=1) > 0.5) != truth[:, self.occluded.ravel()]).mean())


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Dreams(Viewed):
    """One row of `images` for each of the clamped `labels`: the visible layer's mean z as the dream ends.

    `rates`, `seed` and `network` are as in `Classification`.
    """

    images: Floats
    labels: Ints
    rates: Floats | None
    seed: int
    network: Network | None = None

    def to_dataframe(self) -> "pd.DataFrame":
        """A row for each dream: its `label`, and each pixel's mean z."""
        import pandas as pd  # slow to import

        table = pd.DataFrame(self.images.reshape(len(self.images), -1)).add_prefix("pixel_")
        table.insert(0, "label", self.labels)
        return table.rename_axis("dream")

    def plot(self) -> "Figure":
        """The first dreams."""
        from pypsn.layered.figures import image_figure  # Matplotlib is slow to import

        return image_figure({"dreamt": self.images}, [f"label {k}" for k in self.labels])

    def _report(self) -> list[Block]:
        rows = [(str(k), f"{image.mean():.3f}") for k, image in zip(self.labels, self.images, strict=True)]
        return [repr(self).partition(" of ")[2][:-1], Table(("label", "mean pixel"), rows).shortened()]

    def __repr__(self) -> str:
        return f"<Dreams of {self.labels.size:,} labels, seed {self.seed}>"
