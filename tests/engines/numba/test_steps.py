"""The default step follows any laser and pump, with noise and without."""

import numpy as np
import pytest
from reference import agrees, mean_and_error, rate_of
from scipy.integrate import solve_ivp
from scipy.special import gammaincc

import pypsn
from pypsn import Laser, Network, Stage
from pypsn.model import equations
from pypsn.model.waveform import OpticalPulse

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::pypsn.AccuracyWarning")

LASERS = {"default": Laser(), **{name: Laser.preset(name) for name in ("vcsel", "yamada", "micropillar")}}


def gain_time(laser):
    return equations.gain_time(laser, laser.threshold_pump)


def with_dipoles(share):
    p = Laser()
    return p.replace(
        n0=p.n0 * share, n0a=p.n0a * share, gamma_r=p.gamma_r / share, gamma_ra=p.gamma_ra / share
    )


def stiff_solution(laser, pump, start, times, **options):
    def drift(_, populations):
        return equations.drift(laser, *populations, pump * laser.threshold_pump)

    return solve_ivp(drift, times, start, method="LSODA", rtol=1e-8, atol=1e-5, **options)


@pytest.mark.parametrize(
    ("name", "pump", "duration"),
    [("default", 1.02, 5e-8), ("vcsel", 1.5, 6e-9), ("yamada", 1.005, 4e-9), ("micropillar", 1.5, 3e-9)],
)
def test_without_noise_period_and_peak_are_those_of_a_stiff_solver(name, pump, duration):
    laser = LASERS[name]
    start = (0, 0.95 * laser.threshold_carriers, 0)

    def turning(_, populations):
        return equations.drift(laser, *populations, 0)[0]

    exact = stiff_solution(laser, pump, start, (0, duration), events=turning)
    is_peak = exact.y_events[0][:, 0] > laser.spike_levels[0]
    times, peaks = exact.t_events[0][is_peak], exact.y_events[0][is_peak, 0]

    def run(pump, **options):
        network = Network([pump], laser=laser)
        return pypsn.simulate(network, duration=duration, noise="none", initial=start, **options)

    period = pytest.approx(times[2] - times[1], rel=0.01)
    assert np.diff(run(pump).spike_times)[1] == period
    assert np.diff(run(1 + (pump - 1) * 1.1).spike_times)[1] != period
    traces = run(pump, trace_interval=5e-13).traces
    assert traces.S[traces.times > times[1] + 1e-10].max() == pytest.approx(peaks[2:].max(), rel=0.01)


@pytest.mark.parametrize("name", LASERS)
@pytest.mark.parametrize(("pump", "photons"), [(300, 0), (0.9, 1e4), (0.9, 1e8), (0, 1e6)])
def test_a_violent_kick_leaves_the_carriers_of_a_stiff_solver(name, pump, photons):
    laser, kick = LASERS[name], 2e-11
    start = np.array(laser.steady_state(min(pump, 0.9)))
    kicked = stiff_solution(laser, pump, start + np.array([photons, 0, 0]), (0, kick)).y[:, -1]
    expected = stiff_solution(laser, 0, kicked, (0, 9 * kick)).y[:, -1]
    stages = [
        Stage(
            duration=kick, pump=np.full((2, 1), pump), pulses=[OpticalPulse(0, photons)] if photons else []
        ),
        Stage(duration=10 * kick, pump=[0]),
    ]
    run = pypsn.simulate(
        Network([0], laser=laser), schedule=stages, noise="none", initial=start, trace_interval=10 * kick
    )
    np.testing.assert_allclose([run.traces.n_e[1, 0], run.traces.n_a[1, 0]], expected[1:], rtol=0.01)


def test_rare_spiking_with_few_dipoles_has_no_excess():
    network = Network([0.96], laser=with_dipoles(0.3))
    fine, default = (
        rate_of(pypsn.simulate(network, duration=2e-5, replicas=96, step=step, seed=0)) for step in (0.25, 1)
    )
    assert agrees(default, *fine, tolerance=0.015)
    assert not agrees((1.06 * default[0], default[1]), *fine, tolerance=0.015)


def laser_among_the_presets(rng):
    """A geometric mixture of the four, with every field then moved by up to a factor of 1.5."""
    while True:
        shares = rng.dirichlet(np.full(len(LASERS), 0.4))
        fields = {
            name: np.prod([getattr(each, name) for each in LASERS.values()] ** shares)
            * 1.5 ** rng.uniform(-1, 1)
            for name in vars(Laser())
        }
        try:
            return Laser(**fields)
        except ValueError:  # it never reaches threshold
            continue


@pytest.mark.parametrize("seed", range(12))
def test_rates_at_the_default_step_are_those_at_a_quarter_of_it(seed):
    rng = np.random.default_rng(seed)
    laser, noise = laser_among_the_presets(rng), ("paper", "jump")[seed % 2]
    network = Network([0.97, 0.985, 0.992, 0.997, 1.0, 1.005, 1.03, 1.5, 10][: 8 + (seed < 2)], laser=laser)
    options = dict(duration=150 * gain_time(laser), burn_in=20 * gain_time(laser), replicas=16, noise=noise)
    fine, default = (pypsn.simulate(network, step=step, seed=seed, **options) for step in (0.25, 1))
    assert fine.spike_times.size > 500
    for neuron in range(network.size):
        assert agrees(rate_of(default, neuron), *rate_of(fine, neuron)), network.pump[neuron]


def test_a_laser_whose_mirrors_lose_little_settles_at_threshold():
    laser = Laser(
        gamma=4e9, n0=2e7, chi=40, gamma_t=2.3e7, gamma_r=1.2e7, gamma_ra=2e4, n0a=1e5, gamma_ta=1.4e8
    )
    start = (0, 0.99 * laser.threshold_carriers, 0)
    run = pypsn.simulate(
        Network([0.9] * 16, laser=laser), duration=4e-8, initial=start, trace_interval=1e-9, seed=0
    )
    expected = stiff_solution(laser, 0.9, start, (0, 4e-8), t_eval=run.traces.times).y
    np.testing.assert_allclose(run.traces.n_e.mean(axis=1), expected[1], rtol=0.01)


def test_an_unpumped_laser_empties_although_its_steps_are_long():
    laser = Laser()
    start = (0, 0.4 * laser.threshold_carriers, 1e4)
    options = dict(duration=2e-8, initial=start, trace_interval=2**-29, replicas=1, seed=0)
    traces = pypsn.simulate(Network([0.0] * 64), **options).traces
    expected = stiff_solution(laser, 0, start, (0, 2e-8), t_eval=traces.times).y
    np.testing.assert_allclose(traces.n_e.mean(axis=1), expected[1], rtol=0.01)
    assert traces.S.max() < 20


def test_one_strong_link_is_no_runaway():
    network = Network([0.9, 1.01], [[0, 900 / Laser().n0], [0, 0]])
    assert pypsn.simulate(network, duration=3e-8, burn_in=0, seed=0).spike_train(0).size


@pytest.mark.parametrize("threads", [1, 2])
def test_a_runaway_names_its_lasers(threads):
    coupling = np.zeros((40, 40))
    coupling[33, 35] = coupling[35, 33] = 10 / Laser().n0
    with pytest.raises(pypsn.DivergenceError, match="mutual excitation") as caught:
        pypsn.simulate(Network([1.0] * 40, coupling), duration=1e-6, seed=0, threads=threads)
    assert set() < set(caught.value.lasers) <= {33, 35}


def test_a_laser_that_no_step_can_follow_is_named_and_no_coupling_is_blamed():
    initial = np.array([(0, 1e6, 0), (1e14, 1e6, 0)])
    with pytest.raises(pypsn.DivergenceError, match="initial state") as caught:
        pypsn.simulate(Network([0.9, 0.9]), duration=1e-9, initial=initial, seed=0)
    assert caught.value.lasers == (1,)
    assert "coupling" not in str(caught.value)


@pytest.mark.parametrize("noise", ["paper", "jump"])
def test_long_steps_feel_the_reflection_at_zero_as_it_is(noise):
    """With a slow, vast gain section, S plus a shift has a gamma law that is cut off at the shift."""
    p = with_dipoles(1e3)
    run = pypsn.simulate(
        Network([0.93] * 320, laser=p), duration=1.5e-6, noise=noise, trace_interval=2**-31, seed=0
    )
    n_e, n_a = run.traces.n_e.mean(), run.traces.n_a.mean()
    source, gain = p.gamma_r * n_e + p.gamma_ra * n_a, p.gain(n_e, n_a)
    diffusion = np.diff(
        [equations.noise_strengths(p, s, n_e, n_a, 0, noise)[[0, 1, 3]].sum() for s in (0, 1)]
    )[0]
    shift, scale = source / diffusion, -diffusion / (2 * gain)
    shape = 2 * shift * (1 - gain / diffusion)
    above = gammaincc([shape + 1, shape], shift / scale)
    raised = shape * scale * above[0] / above[1] - shift + source / gain
    measured = mean_and_error(run.traces.S.mean(axis=0) + source / gain)
    assert agrees(measured, raised, tolerance=0.08)
    assert not agrees(measured, 1.4 * raised, tolerance=0.08)
