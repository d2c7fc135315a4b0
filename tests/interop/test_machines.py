import subprocess
import sys

import dimod
import numpy as np
import pytest
from dimod.serialization import coo
from scipy import special
from sklearn.neural_network import BernoulliRBM

import pypsn
from pypsn.interop import from_dimod, from_sklearn


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_a_machine_has_dimods_energies(vartype):
    bqm = dimod.generators.gnp_random_bqm(["x", 3, 0, "a"], 0.8, vartype, random_state=0)
    z = pypsn.states.all_states(4)
    energies = bqm.energies((2 * z - 1 if vartype == "SPIN" else z, list(bqm.variables)))
    np.testing.assert_allclose(from_dimod(bqm, temperature=2).distribution(), special.softmax(-energies / 2))


def test_dimods_own_files_are_read(tmp_path):
    bqm = dimod.BQM({0: 0.25, 1: 0, 2: -0.5}, {(0, 1): 1, (1, 2): -0.75}, 0, "SPIN")
    (tmp_path / "problem.coo").write_text(coo.dumps(bqm, vartype_header=True))
    loaded = pypsn.load_model(tmp_path / "problem.coo", variables="ising", sign="plus")
    order = list(bqm.variables)
    np.testing.assert_allclose(loaded.marginal(order), from_dimod(bqm).distribution())


def test_a_machine_has_the_rbms_hidden_probabilities():
    data = np.random.default_rng(0).integers(2, size=(40, 2))[:, [0, 0, 1, 1]]
    rbm = BernoulliRBM(3, learning_rate=0.5, n_iter=30, random_state=0).fit(data)
    machine = from_sklearn(rbm)
    for visible in pypsn.states.all_states(4):
        hidden = machine.conditional(dict(enumerate(visible))) @ pypsn.states.all_states(3)
        np.testing.assert_allclose(hidden, rbm.transform([visible])[0])
    expected = special.softmax(-rbm._free_energy(pypsn.states.all_states(4).astype(float)))
    np.testing.assert_allclose(machine.marginal(range(4)), expected)


def test_the_wrong_model_is_named():
    with pytest.raises(ValueError, match="fit"):
        from_sklearn(BernoulliRBM())
    for convert in (from_dimod, from_sklearn):
        with pytest.raises(TypeError, match="not a dict"):
            convert({})


def test_a_missing_library_names_its_extra():
    script = """
import sys
class Absent:
    def find_spec(self, name, *_):
        if name in ("dimod", "neo", "sklearn"):
            raise ModuleNotFoundError(name=name)
sys.meta_path.insert(0, Absent())
from pypsn import interop
for use in (lambda: interop.LaserSampler, lambda: interop.to_neo(0), lambda: interop.from_sklearn(0)):
    try:
        use()
    except ImportError as error:
        print(error)
"""
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert all(f"[{extra}]" in printed for extra in ("dimod", "neo", "sklearn"))
