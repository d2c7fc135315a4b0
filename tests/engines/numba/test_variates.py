import numba
import numpy as np
from scipy import stats

from pypsn.engines.numba.simd import LANES, load, store
from pypsn.engines.numba.variates import exponential, next_word, random_cosine, uniform


@numba.njit
def draw(keys, words, exponentials, cosines):
    generator = (load(keys, 0), load(keys, 1), load(keys, 2), load(keys, 3))
    for row in range(len(words)):
        word, generator = next_word(generator)
        store(words, row, word)
        store(exponentials, row, exponential(word))
        store(cosines, row, random_cosine(uniform(word, 16, 16)))


def variates(keys, rows):
    arrays = [np.empty((rows, LANES), dtype) for dtype in (np.uint32, np.float32, np.float32)]
    draw(keys, *arrays)
    return arrays


def test_the_generator_is_xoshiro128_plus_plus():
    keys = np.repeat(np.array([[1], [2], [3], [4]], dtype=np.uint32), LANES, axis=1)
    # The output of the authors' C code from the state (1, 2, 3, 4).
    assert variates(keys, 5)[0][:, 7].tolist() == [641, 1573767, 3222811527, 3517856514, 836907274]


def test_the_polynomials_match_the_functions_they_stand_for():
    keys = np.random.default_rng(0).integers(2**32, size=(4, LANES), dtype=np.uint32)
    words, exponentials, cosines = (each.ravel() for each in variates(keys, 10_000))
    np.testing.assert_allclose(exponentials, -np.log(((words >> 1) + 0.5) / 2**31), rtol=0, atol=3e-6)
    np.testing.assert_allclose(cosines, -np.cos(np.pi * ((words >> 16) + 0.5) / 2**16), rtol=0, atol=3e-6)
    gaussian = np.sqrt(2 * exponentials[:-1:2]) * cosines[1::2]
    assert stats.kstest(gaussian, "norm").pvalue > 1e-3
    assert stats.kstest(1.05 * gaussian, "norm").pvalue < 1e-3
