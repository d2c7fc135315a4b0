import numpy as np
import pytest
from pytest import approx
from scipy import constants, signal

import pypsn
from pypsn import Laser
from pypsn.model import equations
from pypsn.model.literature import PRESETS

VCSEL = PRESETS["vcsel"].values


def test_a_yamada_laser_obeys_the_yamada_equations():
    A, B, a, gamma_G, gamma_Q, tau_ph, beta, eta = 6.1, 5.8, 1.8, 0.03, 0.05, 3e-12, 1e-7, 1.6
    laser = Laser.from_yamada(B=B, a=a, gamma_G=gamma_G, gamma_Q=gamma_Q, tau_ph=tau_ph, beta=beta, eta=eta)
    G, Q, intensity = 5.0, 2.5, 0.7
    units = np.array([2 * beta, 2 * laser.gamma_r * tau_ph, -2 * laser.gamma_ra * tau_ph])
    state = np.array([intensity, G + eta, Q - B]) / units
    drift = equations.drift(laser, *state, laser.yamada_pump(A) * laser.threshold_pump) * units * tau_ph
    expected = [
        (G - Q - 1) * intensity + beta * (G + eta + B - Q),
        gamma_G * (A - G - G * intensity),
        gamma_Q * (B - Q - a * Q * intensity),
    ]
    assert drift == approx(expected, rel=1e-9)
    assert laser.to_yamada(laser.yamada_pump(A)) == approx((A, B, a, gamma_G, gamma_Q, tau_ph, beta, eta))


def test_a_laser_with_a_saturating_pump_is_a_yamada_laser_at_each_pump():
    symbols = Laser().to_yamada(1.3)._asdict()
    A = symbols.pop("A")
    twin, state = Laser.from_yamada(**symbols), (3e3, 1.2e6, 1e5)
    drift = equations.drift(twin, *state, twin.yamada_pump(A) * twin.threshold_pump)
    assert drift == approx(equations.drift(Laser(), *state, 1.3 * Laser().threshold_pump), rel=1e-8)
    assert Laser().yamada_pump(A) == approx(1.3)


def test_a_rate_equation_laser_obeys_them_at_a_constant_current():
    v = VCSEL | {"V_s": 1.5e-18}
    current, I_s, photons, n_a, n_s = 2e-3, 4e-4, 1e7, 5e24, 0.6e24
    laser = Laser.from_rate_equations(**v, I_s=I_s)
    state = photons, n_a * v["V_a"], n_s * v["V_s"] - I_s * v["tau_s"] / constants.e
    drift = equations.drift(laser, *state, current / laser.threshold_current * laser.threshold_pump)
    gain, loss = v["Gamma_a"] * v["g_a"] * (n_a - v["n0_a"]), v["Gamma_s"] * v["g_s"] * (n_s - v["n0_s"])
    expected = [
        (gain + loss - 1 / v["tau_ph"]) * photons,
        current / constants.e - gain * photons - n_a * v["V_a"] / v["tau_a"],
        I_s / constants.e - loss * photons - n_s * v["V_s"] / v["tau_s"],
    ]
    assert drift == approx(expected, rel=1e-6)
    assert Laser.preset("vcsel").threshold_current == approx(2.31e-3, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Laser.from_yamada(B=2, a=10), "either gamma"),
        (lambda: Laser.from_yamada(B=2, a=10, gamma=0.1, gamma_Q=0.1), "either gamma"),
        (lambda: Laser.from_yamada(B=2, a=10, gamma=2e11), "photon lifetime over"),
        (lambda: Laser.from_yamada(B=2, a=10, gamma=0.1, tau_ph=5), "tau_ph is in seconds"),
        (lambda: Laser.from_rate_equations(**VCSEL | {"g_a": 3e-20}), "group velocity"),
        (lambda: Laser.from_rate_equations(**VCSEL | {"Gamma_s": 5}), "confinement"),
        (lambda: Laser.from_rate_equations(**VCSEL, I_s=2), "no longer absorbs"),
        (lambda: Laser.preset("VCSEL"), "did you mean 'vcsel'"),
        (lambda: Laser().yamada_pump(50), "no pump gives"),
    ],
)
def test_bad_symbols_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("laser", "pump"),
    [
        (Laser(gamma_ta=7.5e8), 1.35),
        (Laser(gamma_ta=5.4e8), 1.05),
        (Laser(gamma_ra=3e6, n0a=1.7e5, gamma_ta=8e8), 1.7),
        (Laser.preset("yamada"), 1.05),
    ],
)
def test_the_pulses_of_a_slow_absorber_are_counted(laser, pump):
    run = pypsn.simulate(pypsn.Network([pump], laser=laser), duration=3e-7, trace_interval=4e-12, seed=0)
    # Counted independently, as maxima that stand four times above their surroundings.
    tops, _ = signal.find_peaks(np.log(run.traces.S[:, 0] + 300), height=np.log(2500), prominence=np.log(4))
    assert tops.size > 300
    assert run.spike_times.size == approx(tops.size, rel=0.05)
