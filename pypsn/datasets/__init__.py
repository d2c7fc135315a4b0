"""MNIST: the full set from a folder or a download, and a sample that comes with pypsn."""

from pypsn.datasets.download import download_mnist
from pypsn.datasets.mnist import Digits, load_mnist
from pypsn.datasets.sample import sample_digits

__all__ = ["Digits", "download_mnist", "load_mnist", "sample_digits"]
