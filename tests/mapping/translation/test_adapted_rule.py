import dataclasses
import json

import numpy as np
import pytest
from reference import mean_and_error
from scipy import sparse

import pypsn
from pypsn import BoltzmannMachine, Calibration
from pypsn.analysis import kl_divergence
from pypsn.mapping.translation.adapted import features_of
from pypsn.mapping.translation.operating import operating_points
from pypsn.model.response import TERMS

SHIPPED = Calibration.shipped()
FIVE = BoltzmannMachine.random(5, 2.4, seed=0)


def beside(*machines):
    weights = sparse.block_diag([machine.sparse_weights for machine in machines], format="csr")
    return BoltzmannMachine(weights, np.concatenate([machine.biases for machine in machines]))


def unconnected(size):
    return BoltzmannMachine(sparse.csr_array((size, size)), np.linspace(-2, 2, size))


def ring(size, coupling=0.4):
    bonds = coupling * np.roll(np.eye(size), 1, axis=1)
    return BoltzmannMachine.from_ising(bonds + bonds.T, np.zeros(size))


def with_coefficients(change):
    fits = {
        name: fit._replace(coefficients=tuple(change(dict(fit.coefficients)).items()))
        for name, fit in (("small", SHIPPED.response.small), ("large", SHIPPED.response.large))
    }
    return dataclasses.replace(SHIPPED, response=SHIPPED.response._replace(**fits))


ZEROED = with_coefficients(lambda coefficients: dict.fromkeys(coefficients, 0.0))


@pytest.mark.parametrize("invert", [False, True])
@pytest.mark.parametrize(
    ("machine", "others"),
    [
        (FIVE, [unconnected(12)]),
        (FIVE, [unconnected(2000)]),
        (FIVE, [ring(4)] * 50),
        (FIVE, [ring(16)]),
        (ring(20), [unconnected(30), FIVE]),
        (ring(40), [ring(60)]),
    ],
)
def test_neurons_with_no_connection_to_a_machine_leave_its_lasers_alone(machine, others, invert):
    alone, whole = (pypsn.translate(m, invert=invert) for m in (machine, beside(*others, machine)))
    own = slice(whole.size - machine.size, None)
    assert whole.tau_u == alone.tau_u
    assert np.array_equal(whole._flips[own], alone._flips)
    np.testing.assert_allclose(whole.pump[own], alone.pump, atol=1e-8)
    for ours, theirs in zip(*([n.coupling, *n.clamp_trims] for n in (whole, alone)), strict=True):
        ours, theirs = sparse.csr_array(ours)[own, own].toarray(), sparse.csr_array(theirs).toarray()
        np.testing.assert_allclose(ours, theirs, atol=1e-6 * abs(theirs).max())


def test_a_large_component_gives_its_photodiode_to_all():
    assert pypsn.translate(beside(FIVE, ring(24))).tau_u == SHIPPED.response.large.tau_u


def test_no_one_more_connected_neuron_changes_the_lasers_much():
    networks = [pypsn.translate(ring(size)) for size in range(14, 27)]
    assert networks[2].tau_u == SHIPPED.response.small.tau_u
    assert networks[10].tau_u == SHIPPED.response.large.tau_u
    for values in ([n.tau_u for n in networks], [n.coupling.sum() / n.size for n in networks]):
        assert abs(np.diff(values)).max() < np.ptp(values) / 4


def test_small_machines_need_the_fitted_coefficients():
    machines = [BoltzmannMachine.random(5, 4.8, seed) for seed in range(8)]
    exact = [machine.distribution() for machine in machines]

    def divergences(calibration):
        networks = [pypsn.translate(machine, calibration) for machine in machines]
        runs = pypsn.simulate_many(networks, n_samples=1200, replicas=4, seed=0, check=False)
        return np.array([kl_divergence(run.distribution(), p) for run, p in zip(runs, exact, strict=True)])

    gain, error = mean_and_error(np.log(divergences(ZEROED) / divergences(SHIPPED)))
    assert gain > 3 * error > 0


def test_large_machines_need_the_fitted_coefficients():
    def bounds(calibration):
        """On the size of the mean spin, which is 0 by symmetry."""
        network = pypsn.translate(ring(32), calibration)
        z = pypsn.simulate(network, n_samples=400, replicas=8, seed=0, check=False).samples()
        mean, error = mean_and_error(2 * z.reshape(8, -1).mean(axis=1) - 1)
        return abs(mean) - 3 * error, abs(mean) + 3 * error

    assert bounds(SHIPPED)[1] < 0.07 < bounds(ZEROED)[0]


def test_the_rule_has_the_terms_that_a_calibration_must_have():
    terms = features_of(FIVE, operating_points(FIVE, SHIPPED.response))
    assert (*terms.weights, *terms.biases) == TERMS


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"weight_faint"', '"weight_feint"', "no coefficient 'weight_feint' and needs .* 'weight_faint'"),
        ('"glow_curvature"', '"glow_curve"', "corrected rule has no coefficient 'glow_curve'"),
        ('"response"', '"responce"', "'responce' in place of 'response'"),
        ('"amplifier"', '"amplifer"', "'amplifer' in place of 'amplifier'"),
    ],
)
def test_a_misspelt_name_in_a_file_is_an_error(tmp_path, right, wrong, message):
    SHIPPED.save(path := tmp_path / "calibration.json")
    path.write_text(path.read_text().replace(right, wrong))
    with pytest.raises(ValueError, match=message):
        Calibration.load(path)


@pytest.mark.parametrize(("part", "name"), [("large", "noise"), ("correction", "glow")])
def test_a_missing_coefficient_is_an_error(part, name):
    content = json.loads(json.dumps(SHIPPED.to_dict()))
    del (content[part] if part in content else content["response"][part]["coefficients"])[name]
    with pytest.raises(ValueError, match=f"needs one value for '{name}'"):
        Calibration.from_dict(content)


def test_a_misspelt_coefficient_in_a_program_is_an_error():
    with pytest.raises(ValueError, match="no coefficient 'nois'"):
        with_coefficients(lambda coefficients: coefficients | {"nois": 0.1})
