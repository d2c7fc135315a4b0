import numpy as np
import pytest

from pypsn.analysis import kl_against_time, kl_divergence


def test_divergence_runs_from_the_samples_to_the_target():
    assert kl_divergence([1, 0], [0.25, 0.75]) == pytest.approx(np.log(4))
    assert kl_divergence([0.25, 0.75], [1, 0]) == np.inf


def test_each_point_counts_only_the_samples_so_far():
    counts, divergences = kl_against_time([[0], [0], [1], [1]], [0.5, 0.5], points=3)
    assert counts.tolist() == [1, 2, 4]
    np.testing.assert_allclose(divergences, [np.log(2), np.log(2), 0])


@pytest.mark.parametrize(("sampled", "message"), [([2, 1], "sum to 1"), ([0.25] * 4, "same neurons")])
def test_bad_input_is_named(sampled, message):
    with pytest.raises(ValueError, match=message):
        kl_divergence(sampled, [0.5, 0.5])
