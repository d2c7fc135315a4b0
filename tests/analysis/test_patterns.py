import numpy as np
import pytest

from pypsn.analysis import dwell_times, nearest_pattern, star_projection

PATTERNS = np.array([[1, 1, 1, 0, 0, 0], [0, 0, 1, 1, 0, 0], [1, 0, 0, 0, 1, 1]])


def test_projection_is_the_formula_of_the_methods():
    samples = np.random.default_rng(0).integers(2, size=(20, 6))
    basis = (PATTERNS / np.linalg.norm(PATTERNS, axis=1, keepdims=True)).T
    angles = np.array([0, 2, 4]) * np.pi / 3
    matrix = np.array([np.sin(angles), np.cos(angles)]) @ np.linalg.inv(basis.T @ basis)
    np.testing.assert_allclose(star_projection(samples, PATTERNS), samples @ basis @ matrix.T, atol=1e-12)


def test_blends_and_blanks_are_close_to_no_pattern():
    samples = [*PATTERNS, PATTERNS[0] | PATTERNS[1], np.zeros(6), [1, 1, 1, 0, 0, 0.3]]
    assert nearest_pattern(samples, PATTERNS).tolist() == [0, 1, 2, -1, -1, 0]
    assert nearest_pattern(samples[-1], PATTERNS, radius=0.01).tolist() == [-1]


def test_stays_end_at_a_gap_and_at_the_end_of_a_replica():
    stays = dwell_times([[0, 0, -1, 0, 2, 2], [2, 2, 2, -1, -1, 0]])
    assert {label: lengths.tolist() for label, lengths in stays.items()} == {0: [2, 1, 1], 2: [2, 3]}
    assert dwell_times([-1, -1]) == {}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: star_projection(PATTERNS, PATTERNS.T), "one pattern per row"),
        (lambda: nearest_pattern(PATTERNS, PATTERNS[[0, 0]]), "independent"),
        (lambda: dwell_times([0.5, 1.0]), "whole numbers"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
