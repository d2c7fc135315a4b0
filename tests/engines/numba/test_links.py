"""Delay, amplifiers, and threads within one connected network."""

import threading
import time

import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import solve_ivp

import pypsn
from pypsn import Laser, Network, Stage, engines
from pypsn.engines.base import Drive, Probe
from pypsn.engines.numba.crew import Crew
from pypsn.engines.numba.integrator import LASERS_PER_THREAD
from pypsn.model import equations
from pypsn.model.links import Amplifier
from pypsn.model.waveform import OpticalPulse
from pypsn.simulation import assembly, planning

N0 = Laser().n0
AMPLIFIER = Amplifier(saturation_photons=2.5e5, recovery=7e-9)


def same_spikes(a, b):
    return np.array_equal(a.spike_times, b.spike_times) and np.array_equal(a.spike_neurons, b.spike_neurons)


def random_network(size, links_each, seed=0, **options):
    rng = np.random.default_rng(seed)
    coupling = sparse.random_array((size, size), density=links_each / size, rng=rng, format="csr")
    coupling.data = rng.normal(0, 0.2 / np.sqrt(links_each), coupling.nnz) / N0
    delay = coupling.copy()
    delay.data = rng.uniform(0, 3e-9, delay.nnz)
    return Network([0.99] * size, coupling, delay=delay, amplifier=AMPLIFIER, **options)


def test_each_connections_delay_shifts_its_cross_correlation():
    """A slow sender fires four quiet receivers. One tick is 0.47 ns."""
    delays = np.array([0, 0.2e-9, 1.63e-9, 8e-9])
    coupling, delay = np.zeros((2, 5, 5))
    coupling[1:, 0], delay[1:, 0] = 3 / N0, delays
    network = Network([0.965, *[0.93] * 4], coupling, delay=delay, tau_u=4e-9)
    run = pypsn.simulate(network, duration=2e-5, replicas=48, seed=0)
    times = run.spike_times + run.spike_replicas * 1e-4
    sent = np.sort(times[run.spike_neurons == 0])
    sent = sent[1:][np.diff(sent) > 4e-8]

    def latency(neuron):
        received = np.append(np.sort(times[run.spike_neurons == neuron]), np.inf)
        return np.median(received[np.searchsorted(received, sent)] - sent)

    latencies = np.array([latency(neuron) for neuron in range(1, 5)])
    np.testing.assert_allclose(latencies - latencies[0], delays, rtol=0, atol=0.1e-9)


@pytest.mark.parametrize("recovery", [3e-11, 7e-9])
def test_the_amplifier_passes_the_light_that_its_equation_does(recovery):
    """Also when it recovers within a tick. The receiver's filter is so slow that it only adds up."""
    p, start, kappa, tau_u, end = Laser(), (3e3, 1.47e6, 0), 1e-6, 1e-6, 2**-29

    def drift(_, values):
        *populations, left, _ = values
        flux = left * p.gamma * populations[0]
        return *equations.drift(p, *populations, p.threshold_pump), (1 - left) / recovery - flux / 1e5, flux

    *_, left, passed = solve_ivp(drift, (0, end), (*start, 1, 0), method="LSODA", rtol=1e-8).y[:, -1]
    network = Network([0, 1], [[0, kappa], [0, 0]], tau_u=tau_u, amplifier=Amplifier(1e5, recovery))
    state = pypsn.simulate(network, duration=end, noise="none", initial=start)._checkpoint
    assert state.filtered[0] * tau_u / kappa == pytest.approx(passed, rel=0.02)
    assert state.gain_left[1] == pytest.approx(left, rel=0.02)


@pytest.mark.parametrize(("size", "links_each"), [(5, 4), (200, 3)])
def test_a_run_resumes_exactly_with_light_in_flight(size, links_each):
    network = random_network(size, links_each)
    start = pypsn.simulate(network, duration=1.03e-7, seed=0)
    assert start._checkpoint.in_flight.any()
    assert same_spikes(pypsn.resume(start, duration=1e-7), pypsn.simulate(network, duration=2.03e-7, seed=0))


def test_a_network_keeps_its_path_whatever_runs_beside_it():
    """Alone it has vectors of weights and one block. Beside the other it has neither."""
    small, large = (
        random_network(5, 5).replace(delay=1e-9),
        random_network(300, 2, laser=Laser(gamma_ta=3.4e9)),
    )
    *_, beside = pypsn.simulate_many([large, small], duration=3e-7, seed=0, threads=1)
    assert beside.spike_times.size > 50
    assert same_spikes(beside, pypsn.simulate(small, duration=3e-7, seed=beside.seed))


def test_threads_share_a_connected_network_and_change_nothing():
    network = random_network(3 * LASERS_PER_THREAD + 5, 4)
    stages = [Stage(duration=8e-8, pulses=[OpticalPulse(3.3e-9, 5e4, [1, 3000])])]
    options = dict(schedule=stages, burn_in=0, trace_interval=7e-9, trace_neurons=[0, 1500, 3076], seed=0)
    one, *more = (pypsn.simulate(network, threads=threads, **options) for threads in (1, 2, 3))
    assert 3.3e-9 in one.spike_train(3000)
    for run in more:
        assert same_spikes(one, run)
        assert np.array_equal(one.traces.S, run.traces.S)


def test_threads_lose_no_spike_when_a_call_outgrows_their_room():
    network = random_network(2 * LASERS_PER_THREAD, 2).replace(pump=np.full(2 * LASERS_PER_THREAD, 1.04))
    plan = planning.plan(network, duration=2**-22, burn_in=0, engine="numba", seed=0)
    integrator = engines.start("numba", assembly.system_of([plan]), assembly.first_state(plan), 2)
    drive = Drive(network.pump * network.threshold_pumps, *np.ones((2, network.size)))
    output = integrator.advance(2**-22, drive, Probe(np.empty(0), np.empty(0, int)))
    assert output.spike_times.size > integrator._parts.spike_times.size
    in_short_calls = pypsn.simulate(network, duration=2**-22, burn_in=0, engine="numba", seed=0, threads=1)
    assert np.array_equal(np.sort(output.spike_times), in_short_calls.spike_times)


def test_helpers_that_get_no_core_stand_down():
    crew, threads = Crew(2, waiting=1), []

    def work(_):
        threads.append(threading.get_ident())
        time.sleep(0.04)
        return 0

    for _ in range(3):
        crew.run(work)
    assert len(set(threads)) == 2
    assert len(threads) < 6
