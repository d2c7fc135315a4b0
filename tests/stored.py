"""Comparing runs, which have no equality of their own."""

import dataclasses

import numpy as np


def assert_same_result(actual, expected):
    assert actual.duration == expected.duration
    for name in ("spike_times", "spike_neurons", "spike_replicas"):
        np.testing.assert_array_equal(
            getattr(actual, name), getattr(expected, name), err_msg=name, strict=True
        )
    assert (actual.traces is None) == (expected.traces is None)
    if expected.traces:
        np.testing.assert_equal(dataclasses.asdict(actual.traces), dataclasses.asdict(expected.traces))
