import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from pypsn import Laser, device
from pypsn.model import equations

QUIET = 1e-9  # a beta at which the Yamada model's closed forms, which have none, hold


def saddle_node(B, a):
    return (a + B - 1 + 2 * np.sqrt(B * (a - 1))) / a


def hopf(B, a, gamma):
    """The A at which the upper lasing state of the Yamada model regains its stability."""

    def pump(intensity):
        return (1 + B / (1 + a * intensity)) * (1 + intensity)

    def hurwitz(intensity):
        x, y = gamma * (1 + intensity), gamma * (1 + a * intensity)
        G, Q = pump(intensity) / (1 + intensity), B / (1 + a * intensity)
        return x * y * (x + y) + gamma * intensity * (G * x - a * Q * y)

    fold = (np.sqrt(B * (a - 1)) - 1) / a
    return pump(optimize.brentq(hurwitz, fold, 100))


@pytest.mark.parametrize(("B", "a", "gamma"), [(5.8, 1.8, 0.035), (2, 10, 0.005), (3, 4, 0.02)])
def test_boundaries_agree_with_the_yamada_model(B, a, gamma):
    table = device.bifurcations(Laser.from_yamada(B=B, a=a, gamma=gamma, beta=QUIET))
    assert list(table.kind) == ["fold", "fold", "hopf"]
    assert table.A[0] == approx(B + 1, rel=3e-4)  # spontaneous emission moves it as the root of beta
    assert list(table.A[1:]) == approx([saddle_node(B, a), hopf(B, a, gamma)], rel=1e-6)


def test_fixed_points_are_the_roots_of_yamadas_quadratic():
    A, B, a = 6.5, 5.8, 1.8
    laser = Laser.from_yamada(B=B, a=a, gamma=0.035, beta=QUIET)
    table = device.fixed_points(laser, laser.yamada_pump(A))
    roots = np.sort(np.roots([a, 1 + a + B - a * A, B + 1 - A]))
    assert list(2 * QUIET * table.S) == approx([0, *roots], abs=1e-6)
    assert list(table.stable) == [True, False, False]


@pytest.mark.parametrize("laser", [Laser(), Laser.preset("micropillar"), Laser(n0a=1e3)])
def test_nothing_drifts_on_the_branch_and_stability_changes_only_at_bifurcations(laser):
    table = device.fixed_points(laser)
    drift = equations.drift(laser, table.S, table.n_e, table.n_a, table.pump * laser.threshold_pump)
    assert abs(drift).max() < 1e-8 * laser.threshold_pump * laser.n0
    changes = table.S[table.stable.ne(table.stable.shift()) & (table.index > 0)]
    marked = device.bifurcations(laser).S.to_numpy()
    assert all(abs(np.log(marked / s)).min() < 0.02 for s in changes)
    assert changes.empty == (laser.n0a == 1e3)


def test_the_regimes_of_the_yamada_model():
    B, a = 5.8, 1.8
    table = device.regime_map(Laser.from_yamada, A=[5.5, 6.65, 7.0, 8.5], gamma=[0.02, 0.2], B=B, a=a)
    assert saddle_node(B, a) < 6.65 < B + 1 < 7.0 < hopf(B, a, 0.02) < 8.5 and hopf(B, a, 0.2) < 6.65
    slow, fast = (table[table.gamma == gamma] for gamma in (0.02, 0.2))
    assert list(slow.regime) == ["off", "excitable", "self-pulsing", "continuous"]
    assert list(fast.regime) == ["off", "continuous", "continuous", "continuous"]
    assert not slow.bistable.any() and list(fast.bistable) == [False, True, False, False]


def test_a_cell_that_is_no_laser_is_left_empty():
    with pytest.warns(UserWarning, match="2 of 4 rows .* chi = 1, .*never reaches threshold"):
        table = device.regime_map(Laser(), chi=[1, 3], current=[1e-4, 3e-4])
    assert table.regime.isna().tolist() == [True, True, False, False]
    assert list(table.regime[2:]) == ["off", "self-pulsing"]
    assert device.plots.regime_map(table).get_ylabel() == "current (mA)"


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"chi": [3]}, "give one of pump"),
        ({"pump": 1, "gama": [1]}, "did you mean 'gamma'"),
        ({"pump": []}, "no values"),
        ({"pump": 1, "gamma": [200]}, "per nanosecond"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    with pytest.raises(ValueError, match=message):
        device.regime_map(Laser(), **parameters)
