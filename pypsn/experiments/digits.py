"""The three small digits of Fig. 7, and the cue that rules one of them out."""

import itertools

import numpy as np

from pypsn import datasets
from pypsn._util.types import Bits, Ints

DIGITS = (0, 3, 4)
SIDE = 12
_CANDIDATES = 20
_CUE_PIXELS = 5


def stored_digits() -> Bits:
    """One 12 × 12 test image of each digit, as rows.

    The paper does not say which it took. Among the images most like their digit's mean, these three
    are close together and about equally far apart, which makes each as easy to leave as the others.
    """
    images, labels = datasets.sample_digits()
    blocks = images[:, 2:-2, 2:-2].reshape(-1, SIDE, 2, SIDE, 2)
    small = (blocks.mean(axis=(2, 4)) >= 0.5).reshape(len(images), -1)
    typical = []
    for digit in DIGITS:
        rows = small[labels == digit]
        typical.append(
            rows[np.argsort(((rows - rows.mean(axis=0)) ** 2).sum(axis=1), kind="stable")[:_CANDIDATES]]
        )
    triples = np.array(list(itertools.product(*typical)))
    distances = (triples != np.roll(triples, 1, axis=1)).sum(axis=2)
    return triples[np.argmin(distances.max(axis=1) + np.ptp(distances, axis=1))].astype(np.int8)


def cue_pixels(digits: Bits) -> Ints:
    """Five pixels, spread over the image, that are on in the first two digits and off in the third."""
    shared = np.flatnonzero(digits[0] & digits[1] & (1 - digits[2]))
    return shared[np.linspace(0, shared.size - 1, _CUE_PIXELS).round().astype(np.int64)]
