"""Images, labels and masks as the tasks and the training take them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pypsn._util.types import Bits, Ints


def quadrant(shape: tuple[int, int] = (28, 28)) -> NDArray[np.bool_]:
    """A mask that is True on the bottom-right quarter of an image of this shape."""
    height, width = shape
    mask = np.zeros((height, width), dtype=np.bool_)
    mask[height // 2 :, width // 2 :] = True
    return mask


def checked_images(images: Any, n_visible: int | None) -> Bits:
    """One row of pixels per image."""
    array = np.asarray(images)
    if array.ndim < 2 or not array.size or n_visible not in (None, math.prod(array.shape[1:])):
        raise ValueError(
            f"images must be a stack of at least one image{f' of {n_visible} pixels' if n_visible else ''}, "
            f"but their shape is {array.shape}; for a single image pass [image]"
        )
    if not ((array == 0) | (array == 1)).all():
        raise ValueError("images must hold only 0 and 1; round their brightness, as in images >= 128")
    return array.reshape(len(array), -1).astype(np.int8, copy=False)


def checked_labels(labels: Any, n_labels: int | None = None, n_images: int | None = None) -> Ints:
    array = np.asarray(labels)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "iu":
        raise ValueError(
            f"labels must be one or more whole numbers, not {array.dtype} of shape {array.shape}"
        )
    if n_images not in (None, array.size):
        raise ValueError(f"there are {array.size} labels for {n_images} images")
    if (outside := array[(array < 0) | (array >= (n_labels or np.inf))]).size:
        span = f"0 to {n_labels - 1}" if n_labels else "from 0"
        raise ValueError(f"labels are numbered {span}, but one is {outside[0]}")
    return array.astype(np.int64)


def checked_mask(occluded: Any, n_visible: int) -> NDArray[np.bool_]:
    """One flag per visible neuron; None occludes nothing."""
    mask = np.zeros(n_visible, dtype=np.bool_) if occluded is None else np.asarray(occluded)
    if mask.size != n_visible or not ((mask == 0) | (mask == 1)).all():
        raise ValueError(
            f"occluded must be one mask of {n_visible} True or False values for all images, "
            f"like pypsn.layered.quadrant(), not {mask.dtype} of shape {mask.shape}"
        )
    return mask.astype(np.bool_).ravel()
