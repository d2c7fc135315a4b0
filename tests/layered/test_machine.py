import numpy as np
import pytest
from small_layers import row_detector

import pypsn
from pypsn.io import npz
from pypsn.layered import LayeredMachine, quadrant
from pypsn.layered.machine import MNIST_FILE


def random_machine(**options):
    rng = np.random.default_rng(0)
    return LayeredMachine(
        rng.uniform(-1, 1, (4, 3)), rng.uniform(-1, 1, (2, 3)), rng.uniform(-1, 1, 9), **options
    )


def test_the_square_machine_has_the_layered_energy():
    machine, z = random_machine(), pypsn.states.all_states(9)
    visible, hidden, label = np.split(z, [4, 7], axis=1)
    drive = visible @ machine.visible_weights + label @ machine.label_weights
    square = machine.to_boltzmann()
    np.testing.assert_allclose(
        square.energy(z), -(drive * hidden).sum(axis=1) - z @ machine.biases, atol=1e-12
    )
    assert LayeredMachine.from_boltzmann(square, n_visible=4, n_labels=2) == machine


def test_the_lasers_follow_the_linear_rule_with_trims():
    machine = random_machine(trims=np.linspace(-1, 1, 9))
    trimmed = machine.replace(biases=machine.biases + machine.trims).to_boltzmann()
    assert machine.to_network() == pypsn.translate(trimmed, rule="paper")
    assert machine.to_boltzmann() == random_machine().to_boltzmann()


@pytest.mark.parametrize(
    "machine",
    [row_detector(), random_machine(trims=range(9), calibration=pypsn.Calibration.shipped(noise="jump"))],
)
def test_a_file_loses_nothing(tmp_path, machine):
    machine.save(tmp_path / "machine.npz")
    assert (
        LayeredMachine.load(tmp_path / "machine.npz") == machine != machine.replace(trims=machine.trims + 1)
    )


@pytest.mark.parametrize(
    ("kind", "version", "message"),
    [
        ("run", 1, "it is a pypsn-run file"),
        ("layered-machine", 2, "upgrade"),
        ("layered-machine", 1, "missing"),
    ],
)
def test_other_files_are_refused(tmp_path, kind, version, message):
    npz.write(tmp_path / "other.npz", kind, version, {})
    with pytest.raises(pypsn.FileFormatError, match=message):
        LayeredMachine.load(tmp_path / "other.npz")


def test_bad_layers_are_explained():
    with pytest.raises(ValueError, match="one column per hidden neuron"):
        LayeredMachine(np.zeros((4, 3)), np.zeros((3, 2)), np.zeros(9))
    with pytest.raises(ValueError, match="need 9 biases, not 8"):
        LayeredMachine(np.zeros((4, 3)), np.zeros((2, 3)), np.zeros(8))
    full = pypsn.BoltzmannMachine.random(5, seed=0)
    with pytest.raises(ValueError, match="neurons 0 and 1 are connected"):
        LayeredMachine.from_boltzmann(full, n_visible=2, n_labels=1)
    with pytest.raises(ValueError, match="none of the 5 neurons hidden"):
        LayeredMachine.from_boltzmann(full, n_visible=3, n_labels=2)


def test_the_shipped_machine_is_small_and_has_the_papers_layers():
    assert LayeredMachine.mnist().layers == (784, 400, 10)
    assert sum(path.stat().st_size for path in MNIST_FILE.parent.glob("mnist*")) < 2e6
    assert quadrant().sum() == 196 and quadrant()[14:, 14:].all()
