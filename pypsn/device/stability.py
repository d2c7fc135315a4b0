"""The fixed points of the noise-free equations, and where their stability changes.

Each S is a fixed point at exactly one pump, so the whole branch is an explicit function of S.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from pypsn._util.types import Floats
from pypsn.device.rig import checked_laser
from pypsn.model import equations, pulse_shape
from pypsn.model.laser import HIGHEST_PUMP, Laser, checked_pump

_LOG_PHOTONS = np.linspace(np.log(1e-30), np.log(1e20), 6000)


def fixed_points(laser: Laser, pump: Any = None, *, engine: None = None) -> pd.DataFrame:
    """Every fixed point at one pump or several; by default along the whole branch up to pump 2.

    Columns: `pump`, `S`, `n_e`, `n_a`, `stable`, and of the least stable eigenvalue the `growth_rate`
    in 1/s and the `frequency` in Hz, which for a lasing state is that of its relaxation oscillation.
    """
    _refuse(engine)
    laser = checked_laser(laser)
    if pump is None:
        ends = [photons_at(laser, each)[index] for each, index in ((0.5, 0), (2.0, -1))]
        s = np.geomspace(ends[0], ends[1], 1000)
        pumps = _pump_for(laser, s)
    else:
        pumps, s = np.array([(each, s) for each in checked_pump(pump) for s in photons_at(laser, each)]).T
    n_e, n_a = equations.balanced_carriers(laser, s, pumps * laser.threshold_pump)
    leading = leading_eigenvalue(laser, s, pumps)
    return pd.DataFrame(
        {"pump": pumps, "S": s, "n_e": n_e, "n_a": n_a, "stable": leading.real < 0}
        | {"growth_rate": leading.real, "frequency": abs(leading.imag) / (2 * np.pi)}
    )


def bifurcations(laser: Laser, *, engine: None = None) -> pd.DataFrame:
    """Where two fixed points meet ("fold") or one starts to oscillate ("hopf"), from dim to bright.

    Columns: `kind`, `pump`, `current` in amperes, the Yamada model's `A`, and `S`.
    """
    _refuse(engine)
    laser = checked_laser(laser)
    rows = [("fold", s) for s in _folds(laser)]
    # Routh and Hurwitz: λ³ + c1 λ² + c2 λ + c3 has roots ±iω where c1 c2 = c3 and c2 > 0.
    crossings = _roots(laser, lambda c1, c2, c3: c1 * c2 - c3)
    rows += [("hopf", s) for s in crossings if _characteristic(laser, s)[1] > 0]
    table = pd.DataFrame(rows, columns=["kind", "S"]).astype({"S": float})
    table.insert(1, "pump", _pump_for(laser, table.S.to_numpy()))
    table = table[table.pump <= HIGHEST_PUMP].sort_values("S", ignore_index=True)
    table.insert(2, "current", table.pump * laser.threshold_current)
    table.insert(3, "A", [laser.to_yamada(pump).A for pump in table.pump])
    return table


def photons_at(laser: Laser, pump: float) -> list[float]:
    """The S of each fixed point, ascending."""
    if pump == 0:
        return [0.0]

    def brightening(log_s: Any) -> Any:
        s, gamma_p = np.exp(log_s), pump * laser.threshold_pump
        return equations.drift(laser, s, *equations.balanced_carriers(laser, s, gamma_p), gamma_p)[0]

    # There is at most one between two folds, however close they are.
    edges = [_LOG_PHOTONS[0], *np.log(_folds(laser)), _LOG_PHOTONS[-1]]
    return [
        float(np.exp(optimize.brentq(brightening, low, high)))
        for low, high in itertools.pairwise(edges)
        if (brightening(low) > 0) != (brightening(high) > 0)
    ] or [0.0]


def leading_eigenvalue(laser: Laser, s: Any, pump: Any) -> Any:
    eigenvalues = np.linalg.eigvals(_jacobian(laser, s, pump * laser.threshold_pump))
    return np.take_along_axis(eigenvalues, eigenvalues.real.argmax(axis=-1)[..., None], axis=-1)[..., 0]


def is_dark(laser: Laser, s: Any) -> Any:
    return s < 2 * pulse_shape.glow_photons(laser)


def _refuse(engine: object) -> None:
    if engine is not None:
        raise ValueError(
            f"fixed points are roots of the equations, found without simulating; leave out engine={engine!r}"
        )


def _pump_for(laser: Laser, s: Any) -> Any:
    """Infinite for an S that no pump can hold."""
    _, n_a = equations.balanced_carriers(laser, s, 0.0)
    n_e = -(equations.gain(laser, 0.0, n_a) * s + laser.gamma_ra * n_a) / (laser.gamma_r * (2 * s + 1))
    lost = -equations.drift(laser, s, n_e, n_a, 0.0)[1]
    with np.errstate(divide="ignore"):
        return lost / np.maximum(equations.empty_dipoles(laser, n_e), 0) / laser.threshold_pump


def _jacobian(p: Laser, s: Any, gamma_p: Any) -> Floats:
    n_e, n_a = equations.balanced_carriers(p, s, gamma_p)
    entries = np.broadcast_arrays(
        *(equations.gain(p, n_e, n_a), p.gamma_r * (2 * s + 1), p.gamma_ra * (2 * s + 1)),
        *(p.gamma_r * (p.n0 - 2 * n_e), -2 * p.gamma_r * s - 1 / equations.gain_time(p, gamma_p), 0.0),
        *(p.gamma_ra * (p.n0a - 2 * n_a), 0.0, -2 * p.gamma_ra * s - p.gamma_ta),
    )
    return np.stack(entries, axis=-1).reshape(*np.shape(s), 3, 3)


def _characteristic(laser: Laser, s: Any) -> tuple[Any, Any, Any]:
    """The coefficients of the characteristic polynomial at the fixed point with this S."""
    jacobian = _jacobian(laser, s, _pump_for(laser, s) * laser.threshold_pump)
    (a, b, c), (d, e, _), (f, _, g) = np.moveaxis(jacobian, (-2, -1), (0, 1))
    return -(a + e + g), a * e + a * g + e * g - b * d - c * f, b * d * g + c * f * e - a * e * g


def _folds(laser: Laser) -> list[float]:
    return _roots(laser, lambda c1, c2, c3: c3)


def _roots(laser: Laser, of_coefficients: Callable[..., Any]) -> list[float]:
    def value(log_s: Any) -> Any:
        return of_coefficients(*_characteristic(laser, np.exp(log_s)))

    grid = _LOG_PHOTONS[_pump_for(laser, np.exp(_LOG_PHOTONS)) < 10 * HIGHEST_PUMP]
    changes = np.flatnonzero(np.diff(value(grid) > 0))
    return [float(np.exp(optimize.brentq(value, grid[k], grid[k + 1]))) for k in changes]
