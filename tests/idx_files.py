"""Small folders in MNIST's format."""

import gzip

import numpy as np

import pypsn


def idx_bytes(array):
    array = np.asarray(array, dtype=np.uint8)
    return bytes([0, 0, 8, array.ndim]) + np.array(array.shape, ">u4").tobytes() + array.tobytes()


def mnist_files(n_train=30, n_test=10):
    """The unpacked contents by name. The test digits are the first shipped ones, at brightness 127 or 128."""
    images, labels = pypsn.datasets.sample_digits()
    contents = {}
    for prefix, part in (("train", slice(-n_train, None)), ("t10k", slice(n_test))):
        contents[f"{prefix}-images-idx3-ubyte"] = idx_bytes(127 + images[part].astype(int))
        contents[f"{prefix}-labels-idx1-ubyte"] = idx_bytes(labels[part])
    return contents


def mnist_folder(folder, suffix=".gz", **sizes):
    folder.mkdir(exist_ok=True)
    for name, content in mnist_files(**sizes).items():
        (folder / (name + suffix)).write_bytes(gzip.compress(content) if suffix else content)
    return folder
