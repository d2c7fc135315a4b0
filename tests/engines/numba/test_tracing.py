import numba
import numpy as np
import pytest

from pypsn.engines.numba.memory import half_of, rows_from
from pypsn.engines.numba.simd import LANES, at_least, first_lanes, sqrt, where
from pypsn.engines.numba.tracing import cases, traced


def formula(x, y):
    product = x * y
    return where(x > 0.5, 1.0 - product, sqrt(at_least(y - 0.3, 0.0)) * x + product) / (2 + y), product


@traced
def scaled(rows, case) -> None:
    for known in cases(case, 3):
        rows[1] = rows[0] * 10**known


def test_a_traced_function_rounds_exactly_as_a_compiled_one():
    def results(function):
        @numba.njit
        def kernel(array):
            for first in range(0, len(array), 2):
                rows = rows_from(array, first)
                value, product = function(rows[0], rows[1])
                rows[0], rows[1] = value, product + 1.0

        kernel(array := given.copy())
        return array

    given = np.random.default_rng(0).random((200, LANES), np.float32)
    found, x, y = results(traced(formula)), given[::2], given[1::2]
    np.testing.assert_array_equal(found, results(numba.njit(formula)))
    np.testing.assert_array_equal(found[1::2], x * y + 1)  # two roundings, where a fused sum has one
    plain = np.where(x > 0.5, 1 - x * y, np.sqrt(np.maximum(y - 0.3, 0)) * x + x * y) / (2 + y)
    np.testing.assert_allclose(found[::2], plain, atol=1e-6)


def test_one_case_runs_and_on_one_half_of_the_lanes():
    @numba.njit
    def kernel(array, case, half):
        rows = rows_from(array, 0)
        scaled(half_of(rows, half), case)
        rows[0] = where(first_lanes(5), rows[0], 0.0)

    for case, half in ((0, 1), (1, 0), (2, 1)):
        kernel(array := np.full((2, LANES), 3, np.float32), case, half)
        assert array[1].tolist() == [3 * 10**case if k // 8 == half else 3 for k in range(LANES)]
        assert array[0].tolist() == [3] * 5 + [0] * 11


def test_branching_on_a_value_is_refused():
    branching = traced(lambda x: x if x > 0.0 else 0.0 - x)
    with pytest.raises((TypeError, numba.TypingError), match="cannot branch"):
        numba.njit(lambda array: branching(rows_from(array, 0)[0]))(np.ones(LANES, np.float32))
