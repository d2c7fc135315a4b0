"""The same job gives the same result wherever it runs."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from small_layers import ROWS, row_detector
from stored import assert_same_result

import pypsn
from pypsn import layered
from pypsn.simulation.jobs import pool

TARGETS = [pypsn.BoltzmannMachine.random(size, beta=0.2, seed=size) for size in (3, 12, 5, 20, 9, 14, 40, 2)]


def jobs(**where):
    runs = pypsn.simulate_many(TARGETS, n_samples=40, seed=3, **where)
    completed = layered.complete(
        row_detector(1.0), ROWS[[0, 1] * 5], layered.quadrant((2, 2)), batch_size=3, seed=3, **where
    )
    return runs, completed


def assert_as_on_one_thread(**where):
    (runs, completed), (expected_runs, expected) = jobs(**where), jobs(threads=1)
    for run, other in zip(runs, expected_runs, strict=True):
        assert_same_result(run, other)
    np.testing.assert_equal(vars(completed), vars(expected))


def test_threads():
    assert_as_on_one_thread(threads=3)
    with ThreadPoolExecutor(3) as executor:
        assert_as_on_one_thread(executor=executor)
        assert pypsn.simulate_many([], n_samples=1, executor=executor) == []


def test_processes():
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as executor:
        assert_as_on_one_thread(executor=executor)


@pytest.mark.long
def test_a_dask_cluster_of_two_workers_and_of_one():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_as_on_one_thread(executor=client.get_executor())
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert len(executed) == 2 and all(executed.values())
        assert_as_on_one_thread(executor=client.get_executor(workers=[min(executed)]))
        with pytest.raises(TypeError, match=r"client\.get_executor\(\)"):
            jobs(executor=client)


@pytest.mark.parametrize("error", [pypsn.DivergenceError, KeyboardInterrupt])
def test_a_failure_keeps_the_parts_that_were_under_way(error):
    failed, kept = threading.Event(), {}

    def slow():
        assert failed.wait(60)
        return "slow"

    def failing():
        failed.set()
        raise error

    with pytest.raises(error):
        pool.run_parts({0: slow, 1: failing}, kept.__setitem__, executor=None, threads=2, progress=False)
    assert kept == {0: "slow"}
