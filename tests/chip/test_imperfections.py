import numpy as np
import pytest
from scipy import sparse

import pypsn
from pypsn import Imperfections, Laser, Network, Stage
from pypsn.simulation import assembly, faults, planning
from pypsn.simulation.inputs import Inputs
from pypsn.simulation.jobs.checkpoint import _digest

N0, THRESHOLD = Laser().n0, Laser().threshold_pump
WEIGHTS = np.random.default_rng(0).uniform(-0.2, 0.2, (60, 60)) * (1 - np.eye(60))
DENSE = Network(np.full(60, 0.985), WEIGHTS / N0)


def on_chip(network=DENSE, **faults):
    return network.replace(imperfections=Imperfections(**faults))


def plan_of(network, **options):
    return planning.plan(network, **{"duration": 1e-8, "seed": 0} | options)


def weights_of(network):
    return assembly.system_of([plan_of(network)]).coupling.toarray() * N0


def is_normal_with(values, width):
    """Mean and standard deviation, each within four standard errors."""
    error = width / np.sqrt(np.size(values))
    return abs(np.mean(values)) < 4 * error and abs(np.std(values) - width) < 4 * error / 2**0.5


def test_a_perfect_chip_changes_nothing():
    plain, chip = (pypsn.simulate(each, n_samples=5, seed=0) for each in (DENSE, on_chip()))
    np.testing.assert_array_equal(plain.spike_times, chip.spike_times)


def test_weights_have_few_levels_and_a_largest_value():
    chip = on_chip(weight_bits=3, max_coupling=0.15)
    np.testing.assert_allclose(np.unique(weights_of(chip).round(12)), np.arange(-3, 4) * 0.05, atol=1e-12)
    assert abs(weights_of(chip) - np.clip(WEIGHTS, -0.15, 0.15)).max() <= 0.025
    assert chip.rounded().rounded() == chip.rounded() != chip
    np.testing.assert_array_equal(
        weights_of(chip.replace(coupling=sparse.csr_array(chip.coupling))), weights_of(chip)
    )


def test_the_range_of_weights_is_fixed_when_the_chip_is_made():
    chip = on_chip(weight_bits=8)
    assert abs(weights_of(chip.replace(coupling=10 * chip.coupling))).max() == pytest.approx(
        1.25 * abs(WEIGHTS).max()
    )


def test_a_connection_keeps_its_error_whatever_the_others_are_set_to():
    chip, there = on_chip(weight_error=0.1), WEIGHTS != 0
    assert is_normal_with(weights_of(chip)[there] / WEIGHTS[there] - 1, 0.1)
    assert not is_normal_with(weights_of(chip)[there] / WEIGHTS[there] - 1, 0.12)
    np.testing.assert_allclose(
        weights_of(chip.replace(coupling=np.triu(chip.coupling))), np.triu(weights_of(chip))
    )
    assert not np.allclose(weights_of(on_chip(weight_error=0.1, seed=1)), weights_of(chip))


def test_imbalance_scales_a_receivers_two_signs_oppositely():
    ratios = np.ma.masked_invalid(weights_of(on_chip(imbalance=0.1)) / np.where(WEIGHTS, WEIGHTS, np.nan))
    excess = 2 * (ratios - 1) * np.sign(WEIGHTS)
    assert excess.std(axis=1).max() < 1e-12 and is_normal_with(excess.mean(axis=1), 0.1)


def test_crosstalk_takes_a_neighbours_path_with_its_delay():
    coupling, delay = np.zeros((2, 4, 4))
    coupling[0, 2], delay[0, 2] = 0.1 / N0, 3e-9
    chip = on_chip(Network([1] * 4, coupling, delay=delay), crosstalk=0.2)
    np.testing.assert_allclose(weights_of(chip), [[0, 0.02, 0.1, 0.02], *[[0] * 4] * 3])
    np.testing.assert_allclose(assembly.system_of([plan_of(chip)]).delay, [3e-9] * 3)


def test_devices_spread_under_the_nominal_pump_rate():
    chip = on_chip(Network([0.5] * 200), spread=0.02)
    lasers = faults.lasers_of(chip)
    assert all(
        is_normal_with(np.log(values / getattr(Laser(), name)), 0.02)
        for name, values in lasers._asdict().items()
    )
    n_e = pypsn.simulate(chip, duration=5e-8, burn_in=5e-8, trace_interval=1e-9, seed=0).traces.n_e.mean(
        axis=0
    )
    balanced = 0.5 * THRESHOLD * lasers.n0 / (lasers.gamma_t + THRESHOLD / (lasers.chi + 1))
    np.testing.assert_allclose(n_e, balanced, rtol=4e-3)  # which leaves out the glow


def test_pump_errors_stay_through_stages_and_replicas():
    stages = [Stage(n_samples=1), Stage(n_samples=1, pump=[0.5] * 400)]
    inputs = Inputs(
        plan_of(on_chip(Network([0.9] * 400), pump_error=0.01), duration=None, schedule=stages, replicas=2)
    )
    first, second = (inputs.drive(k).pump / THRESHOLD - pump for k, pump in enumerate((0.9, 0.5)))
    assert is_normal_with(first[:400], 0.01)
    np.testing.assert_allclose(np.tile(first[:400], 2), second, atol=1e-12)


def test_a_dead_laser_is_silent_however_it_is_driven():
    chip = on_chip(Network([1.05] * 3, np.ones((3, 3)) * [[0], [2 / N0], [0]]), dead=[1, 2])
    rates = pypsn.simulate(chip, n_samples=20, clamp={2: 1}, seed=0).rates()
    assert rates[0] > 0 and not rates[1:].any()
    assert Imperfections(dead=0.1).dead_neurons(60).size == 6


@pytest.mark.parametrize("effect", ["pump_noise", "drift"])
def test_fluctuations_have_their_width_and_correlation_time(effect):
    chip = on_chip(Network([0.9] * 2), **{effect: 0.01, f"{effect}_time": 2e-8})
    times = np.arange(0, 2e-5, 2e-8)
    pumps = Inputs(plan_of(chip, replicas=20)).pump_rates(0, times) / THRESHOLD - 0.9
    assert is_normal_with(pumps[::5, ::2], 0.01)
    assert np.corrcoef(pumps[1:].ravel(), pumps[:-1].ravel())[0, 1] == pytest.approx(np.exp(-1), abs=0.03)
    shared = np.corrcoef(pumps[:, ::2].ravel(), pumps[:, 1::2].ravel())[0, 1]
    assert shared == pytest.approx(float(effect == "drift"), abs=0.03)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"spread": 1}, "for 1% write 0.01"),
        ({"weight_bits": 1}, "at least 2"),
        ({"max_coupling": 1e-7}, "multiply it by laser.n0"),
        ({"dead": 2}, r"like \[3\]"),
        ({"dead": [60]}, "neuron 60"),
        ({"drift": -0.1}, "drift is a share"),
        ({"pump_noise_time": 0}, "pump_noise_time"),
    ],
)
def test_bad_amounts_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        on_chip(**given)


def test_every_pump_that_is_set_is_a_multiple_of_the_current_step():
    step, lasers = 3e-6, [Laser(), Laser(n0=1.1e6), Laser(), Laser()]
    exact = pypsn.translate(pypsn.BoltzmannMachine.random(4, seed=0)).with_lasers(lasers)
    stages = [
        Stage(n_samples=1),
        Stage(n_samples=1, bias=[0.3, -0.2, 0.1, 1], clamp={0: 1, 3: 0}),
        Stage(duration=1e-8, pump=[[0.5], [0.987]]),
    ]

    def currents(network):
        inputs = Inputs(plan_of(network, duration=None, schedule=stages))
        rates = [inputs.drive(0).pump, inputs.drive(1).pump, *inputs.pump_rates(2, np.array([0.0, 1.0]))]
        return np.array(rates) * [laser.n0 * 1.602176634e-19 for laser in lasers]

    rounded = currents(on_chip(exact, current_step=step))
    np.testing.assert_allclose(rounded, np.round(currents(exact) / step) * step, rtol=1e-12)
    assert abs(rounded - currents(exact)).max() > step / 4
    # A pump's error is the laser's, and comes after the source.
    np.testing.assert_allclose(
        currents(on_chip(exact, current_step=step, pump_error=0.01))[0] - rounded[0],
        currents(on_chip(exact, pump_error=0.01))[0] - currents(exact)[0],
    )
    with pytest.raises(ValueError, match="in amperes"):
        Imperfections(current_step=1)


def test_the_current_step_is_stored_and_counts_for_a_job_only_where_it_is_set(tmp_path):
    pypsn.save(on_chip(current_step=1e-6), tmp_path / "chip.npz")
    assert pypsn.load(tmp_path / "chip.npz").imperfections == Imperfections(current_step=1e-6)
    chip = Imperfections(spread=0.01, seed=3)
    assert _digest(chip).startswith("798f93c2fad482c2") and _digest(
        chip.replace(current_step=1e-6)
    ) != _digest(chip)
    del vars(chip)["current_step"]  # as in an older pickle
    assert repr(chip) == "Imperfections(spread=0.01, seed=3)"


def test_a_step_that_rounds_a_pump_to_zero_warns():
    with pytest.warns(pypsn.AccuracyWarning, match="rounds 1 of the pumps to zero"):
        pypsn.simulate(on_chip(Network([0.985, 0]), current_step=1e-3), n_samples=2, engine="numba")
