"""Figs. 1 to 7 against the paper, the reference statistics and our targets."""

import numpy as np
import pytest

from pypsn import BoltzmannMachine, Calibration, datasets, experiments, states
from pypsn.analysis import kl_divergence
from pypsn.experiments import digits, fig5, fig6, fig7, lif


@pytest.fixture
def reproduce(tmp_path):
    """Runs an experiment, writes its files, and returns our column of its table and its data."""

    def run(name):
        (result,) = experiments.reproduce(name, experiments.Settings(out=tmp_path, threads=1))
        assert all(ax.has_data() for ax in result.figure.axes)
        return {row.quantity: row.ours for row in result.rows}, result.data

    return run


def test_fig1_has_the_pulse_of_the_paper(reproduce):
    ours, data = reproduce("fig1")
    assert ours["peak photons in the cavity"] == pytest.approx(7.8e4, rel=0.05)
    assert ours["pulse width, FWHM (ps)"] == pytest.approx(30, rel=0.2)
    assert data["times"][data["S"].argmax()] == 0


@pytest.mark.long
def test_fig2_has_the_reference_spike_statistics(reproduce):
    ours, _ = reproduce("fig2")
    assert ours["pump 0.955: spikes per µs"] == pytest.approx(0.42, abs=4 * 0.04)
    assert ours["pump 0.995: spikes per µs"] == pytest.approx(97.6, rel=0.03)
    assert ours["pump 0.995: interval CV"] == pytest.approx(0.54, abs=0.02)


def test_the_lif_neuron_is_refractory_and_stays_below_threshold():
    potential, spikes = lif.simulate_lif(5.0, seed=0)
    assert spikes.size > 100 and np.diff(spikes).min() > 0.999 * lif.REFRACTORY_TIME
    assert potential.max() == lif.THRESHOLD


def test_fig3_has_an_alpha_shaped_potential_of_either_sign(reproduce):
    ours, _ = reproduce("fig3")
    assert ours["rms misfit of the alpha function (% of the peak)"] < 7
    assert ours["inhibitory peak / excitatory peak"] == pytest.approx(-1, abs=0.1)


@pytest.mark.long
def test_fig4_finds_the_shipped_calibration_again(reproduce):
    ours, _ = reproduce("fig4")
    assert ours["tau (ns)"] == pytest.approx(11, rel=0.15)
    assert ours["kappa n0 / W"] == pytest.approx(Calibration.shipped().weight_factor, rel=0.06)
    assert ours["rms distance from a Boltzmann pair"] < 0.03


@pytest.mark.long
def test_fig5_prefers_the_papers_photodiode_and_the_corrected_rule(reproduce, monkeypatch):
    monkeypatch.setattr(fig5, "QUICK", fig5.Scale(5, 8000, 3, 4000, 0.15))
    monkeypatch.setattr(fig5, "TAU_U_RATIOS", (0.1, 0.37, 1.2))
    ours, data = reproduce("fig5")
    assert ours["best tau_u / tau, paper rule"] == 0.37
    assert ours["median KL at beta 2.4, corrected rule"] < ours["median KL at beta 2.4, paper rule"]
    exact, _, corrected = data["p(z245 | z13 = 10)"]
    assert kl_divergence(corrected, exact) < 0.01 < kl_divergence(np.full(8, 1 / 8), exact)


@pytest.mark.long
def test_fig6_reaches_its_target_when_tuned(reproduce):
    ours, data = reproduce("fig6")
    assert ours["KL of p(z): lasers, tuned"] < 5e-3
    assert ours["KL of p(z): lasers, tuned"] < ours["KL of p(z): lasers, untuned"] < 0.1
    assert max(value for name, value in ours.items() if name.endswith("lasers, tuned")) < 1e-2
    target = data["p(z)"][0]
    assert kl_divergence(np.full(16, 1 / 16), target) > 0.1
    np.testing.assert_allclose(data["p(z3 | z124 = 101)"][0], target[[9, 11]] / target[[9, 11]].sum())


def test_swapping_hidden_neurons_leaves_the_visible_ones_alone():
    machine = BoltzmannMachine.random(8, beta=3, seed=0)
    swapped = fig6._hidden_mostly_off(machine)
    np.testing.assert_allclose(swapped.marginal(range(4)), machine.marginal(range(4)))
    assert swapped != machine and (swapped.distribution() @ states.all_states(8))[4:].max() <= 0.5


@pytest.mark.long
def test_fig7_visits_three_digits_and_the_cue_rules_one_out(reproduce, monkeypatch):
    monkeypatch.setattr(fig7, "QUICK", fig7.QUICK._replace(samples=20_000))
    ours, _ = reproduce("fig7")
    assert all(20 < ours[f"dreaming: time at {digit} (%)"] < 47 for digit in (0, 3, 4))
    assert ours["cued: time at 4 (%)"] < 3
    assert min(ours["cued: time at 0 (%)"], ours["cued: time at 3 (%)"]) > 25


def test_the_stored_digits_are_mnist_images_and_the_cue_is_ambiguous():
    stored, (images, labels) = digits.stored_digits(), datasets.sample_digits()
    enlarged = np.pad(np.kron(stored.reshape(3, 12, 12), np.ones((2, 2))), ((0, 0), (2, 2), (2, 2)))
    assert [labels[np.abs(images - image).sum(axis=(1, 2)).argmin()] for image in enlarged] == [0, 3, 4]
    assert stored[:, np.unique(digits.cue_pixels(stored))].tolist() == [[1] * 5, [1] * 5, [0] * 5]
