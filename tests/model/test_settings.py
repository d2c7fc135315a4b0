import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import constants, sparse

import pypsn
from pypsn import Imperfections, Laser, Network
from pypsn.model.settings import settings

COUPLING = np.array([[0, 0.2, 0], [-0.4, 0, 0], [3.6, 0, 0]])
NETWORK = Network([0.98, 0.99, 1.0], COUPLING / Laser().n0, 3e-9, names=["<b>", "b", "c"], inverted=["b"])


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_the_units_are_those_of_the_bench(form):
    found = settings(NETWORK.replace(coupling=form(NETWORK.coupling)))
    assert found.current == pytest.approx(215e-6 * NETWORK.pump, rel=2e-3) and found.tau_u == 3e-9
    np.testing.assert_allclose(found.coupling, COUPLING)
    # The first laser must deliver (0.4 + 3.6) / 2 of its light.
    assert found.gain == pytest.approx([2, 1, 1]) and found.transmission == pytest.approx([0.1, 0.1, 0.9])
    assert found.arm.tolist() == ["+", "-", "+"]


def test_gain_and_transmission_make_up_for_a_loss():
    found = settings(NETWORK, loss=10)
    delivered = found.gain[found.senders] * found.transmission / 10
    assert delivered == pytest.approx([0.1, 0.2, 1.8]) and found.transmission.max() <= 1


def test_each_laser_has_its_own_current_and_a_chip_its_rounded_couplings():
    other = Laser(n0=1.1e6)
    found = settings(NETWORK.replace(laser=[Laser(), other, Laser()]))
    assert found.current[1] == pytest.approx(0.99 * other.threshold_pump * 1.1e6 * constants.e)
    assert found.coupling[1, 0] == pytest.approx(-0.4 * 1.1 / 1.024)
    coarse = settings(NETWORK.replace(imperfections=Imperfections(weight_bits=3, max_coupling=1.5)))
    assert coarse.strengths == pytest.approx([-0.5, 1.5])


def test_the_printed_current_is_right_to_a_thousandth_of_a_unit_of_bias():
    found = settings(NETWORK)
    printed = float(str(found).splitlines()[2].split()[1]) * 1e-6
    assert abs(printed - found.current[0]) < 1e-3 * 0.0067 * 215e-6


@pytest.mark.parametrize("network", [NETWORK, Network([0.98]), Network([0.98] * 40, np.eye(40, k=1) * 1e-7)])
def test_it_is_a_result_like_any_other(network, tmp_path):
    found = settings(network)
    pypsn.save(found, tmp_path / "settings")
    again = pypsn.load(tmp_path / "settings")
    pd.testing.assert_frame_equal(again.to_dataframe(), found.to_dataframe())
    pd.testing.assert_frame_equal(again.lasers(), found.lasers())
    assert len(str(found).splitlines()) < 30 and "<b>" not in found._repr_html_()
    found.plot().canvas.draw()
    pyplot.close("all")


def test_mistakes_are_named():
    with pytest.raises(TypeError, match="translate it first"):
        settings(pypsn.BoltzmannMachine.random(3, seed=0))
    with pytest.raises(ValueError, match="without a minus sign"):
        settings(NETWORK, loss=-3)
