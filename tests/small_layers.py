"""A layered machine small enough to enumerate."""

import numpy as np

from pypsn.layered import LayeredMachine

ROWS = np.array([[[1, 1], [0, 0]], [[0, 0], [1, 1]]])  # image k has row k lit


def row_detector(strength=4.0):
    """Hidden neuron k stands for row k of a 2 × 2 image, and for label k."""
    labels = strength * (np.eye(2) - 0.5) * 2
    return LayeredMachine(
        np.repeat(labels, 2, axis=0) / 2, labels / 2, strength * np.repeat([-0.1, 0, -0.1], [4, 2, 2])
    )
