import numpy as np
import pytest
from scipy import sparse

import pypsn
from pypsn import Laser, Network
from pypsn.model.tuning_record import Round, Tuning

COUPLING = np.array([[0, 1e-7], [0, 0]])


def test_dense_and_sparse_networks_are_equal_and_own_their_arrays():
    matrix = sparse.csr_matrix(COUPLING)
    network = Network([0.98, 0.99], matrix)
    matrix.data[:] = 0
    assert network == Network([0.98, 0.99], COUPLING) != Network([0.98, 0.99], COUPLING.T)
    assert "2 lasers, 1 connections" in repr(network)


def test_other_lasers_get_the_same_absolute_pump():
    nominal = Network([0.98, 0.99], COUPLING)
    chip = nominal.with_lasers([Laser(gamma_t=2.6e8), Laser(gamma=1.9e11)])
    np.testing.assert_allclose(chip.pump * chip.threshold_pumps, nominal.pump * Laser().threshold_pump)
    assert chip.pump[0] < 0.975 and chip.pump[1] > 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pump": [1.3e9]}, "fraction of the threshold"),
        ({"pump": [-0.1]}, "between 0 and"),
        ({"pump": []}, "at least one laser"),
        ({"pump": [1, 1], "coupling": [[0, 0.15], [0, 0]]}, "divide it by laser.n0"),
        ({"pump": [1, 1, 1], "coupling": COUPLING}, "must be 3 × 3"),
        ({"pump": [1, 1], "coupling": sparse.csr_array(COUPLING * np.nan)}, "finite"),
        ({"pump": [1], "tau_u": 4}, "for 4 ns write 4e-09"),
        ({"pump": [1], "laser": [Laser(), Laser()]}, "2 lasers for 1 pumps"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        Network(**arguments)


def test_the_record_of_a_tuning_is_saved_but_does_not_outlive_a_change(tmp_path):
    record = Tuning((Round(100, 0.1, 0.2, 0.01, 0.02),), converged=False, broken=(1,))
    tuned = Network([1, 1]).replace(tuning=record)
    pypsn.save(tuned, tmp_path / "network")
    assert pypsn.load(tmp_path / "network").tuning == record
    assert tuned == Network([1, 1]) and tuned.replace(tau_u=1e-9).tuning is None


def test_trims_do_not_outlive_their_coupling():
    network = Network([1, 1], [[0, 1e-7], [1e-7, 0]], clamp_trims=([[0, 1], [1, 0]], [[0, 2], [2, 0]]))
    assert network.replace(pump=[0, 0], coupling=network.coupling).clamp_trims[1].sum() == 4
    assert network.replace(coupling=network.coupling / 2).clamp_trims is None
    tuned = network.replace(clamp_trims=([[0, 1], [1, 0]], [[3, 2], [2, 0]]))
    assert [trim.sum() for trim in tuned.replace(coupling=None).clamp_trims] == [0, 3]
    assert tuned.replace(imperfections=pypsn.Imperfections(weight_bits=3)).rounded().clamp_trims[0].sum() == 2
