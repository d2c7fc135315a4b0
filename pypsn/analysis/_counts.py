"""Compiled sums over int8 samples, which neither overflow nor copy the samples."""

import numpy as np

from pypsn._util.jit import inline, kernel
from pypsn._util.types import Bits, Floats, Ints


def means_between(z: Bits, edges: Ints, pairs: Ints) -> tuple[Floats, Floats]:
    """The means of z_k, and of z_i z_j for each row (i, j) of `pairs`, with one row for each batch.

    The batches are the rows of `z` that lie between ascending `edges`.
    """
    lengths, size = np.diff(edges)[:, None], z.shape[1]
    if pairs.size and not 0 <= pairs.min() <= pairs.max() < size:
        raise ValueError(f"pairs must name neurons from 0 to {size - 1}")
    singles, products = np.zeros((len(lengths), size)), np.zeros((len(lengths), len(pairs)))
    z, pairs = np.require(z, np.int8, ["C", "W"]), np.require(pairs, np.int64, ["C", "W"])
    _count(z, edges.astype(np.int64), pairs, np.empty(size, dtype=np.uint64), singles, products)
    singles /= lengths
    products /= lengths
    return singles, products


@inline
def _ones(word: np.uint64) -> np.int64:
    """The number of set bits, in the form that LLVM turns into one instruction."""
    word -= (word >> np.uint64(1)) & np.uint64(0x5555555555555555)
    word = (word & np.uint64(0x3333333333333333)) + ((word >> np.uint64(2)) & np.uint64(0x3333333333333333))
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))


@kernel
def _count(z: Bits, edges: Ints, pairs: Ints, words: np.ndarray, singles: Floats, products: Floats) -> None:
    """Pack 64 samples of each neuron into a word, so that one AND multiplies them all."""
    size = z.shape[1]
    for batch in range(len(edges) - 1):
        for first in range(edges[batch], edges[batch + 1], 64):
            for k in range(size):
                words[k] = 0
            for row in range(first, min(first + 64, edges[batch + 1])):
                for k in range(size):
                    words[k] = (words[k] << np.uint64(1)) | np.uint64(z[row, k])
            for k in range(size):
                singles[batch, k] += _ones(words[k])
            for pair in range(len(pairs)):
                both = words[np.uint64(pairs[pair, 0])] & words[np.uint64(pairs[pair, 1])]
                products[batch, pair] += _ones(both)
