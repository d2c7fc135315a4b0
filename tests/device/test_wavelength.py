import dataclasses

import pytest
from pytest import approx

import pypsn
from pypsn import Laser, device, hardware

VCSEL = Laser.preset("vcsel")
AT_850, AT_1550 = 2.3370e-19, 1.2816e-19  # joules per photon


def test_a_preset_keeps_its_wavelength_through_changes_and_files(tmp_path):
    (file := tmp_path / "laser.toml").write_text('preset = "vcsel"\n[rate_equations]\nV_s = 2e-18')
    assert {each.wavelength for each in (VCSEL, VCSEL.replace(gamma=2e11), pypsn.load_laser(file))} == {
        850e-9
    }
    stranger = Laser(chi=VCSEL.chi, gamma_t=VCSEL.gamma_t, gamma_ta=VCSEL.gamma_ta)
    assert {each.wavelength for each in (Laser(), Laser.preset("yamada"), stranger)} == {1550e-9}


@pytest.mark.parametrize(("given", "joules"), [({}, AT_850), ({"wavelength": 1550e-9}, AT_1550)])
def test_every_energy_is_for_the_lasers_wavelength_unless_one_is_given(given, joules):
    light = device.light_current(VCSEL, [0.5], seed=0, **given)
    answer = device.excitability(VCSEL, 0.9, [100], **given)
    assumptions = dataclasses.replace(hardware.Assumptions(**given), pulse="assumed")
    estimate = hardware.estimate(pypsn.Network([1.0], laser=VCSEL), assumptions=assumptions)
    photons = VCSEL.gamma * 8e4 * 30e-12 * 0.88623
    found = light.power[0] / light.S[0] / VCSEL.gamma, answer.energy[0] / 100, estimate.spike_energy / photons
    assert found == approx([joules] * 3, rel=1e-3, abs=0)


def test_each_laser_of_a_network_has_its_own():
    def energy(*lasers):
        return hardware.estimate(
            pypsn.Network([1.0] * len(lasers), laser=lasers), pulse="assumed"
        ).spike_energy

    assert energy(VCSEL, Laser()) == approx((energy(VCSEL) + energy(Laser())) / 2, abs=0)
    assert energy(VCSEL) / energy(Laser()) == approx(1550 / 850 * VCSEL.gamma / Laser().gamma)
