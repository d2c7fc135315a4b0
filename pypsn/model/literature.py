"""Lasers in the symbols of the literature, as the fields of a `Laser`. docs/device.md derives each line."""

from typing import Any, NamedTuple

from pypsn._util import require
from pypsn.model import equations

ELEMENTARY_CHARGE = 1.602176634e-19
USUAL_WAVELENGTH = 1550e-9  # the paper's
#: A `chi` so large that the pump term is gamma_p n0 at any carrier number. JSON has no infinity.
CONSTANT_CURRENT = 1e12


class Yamada(NamedTuple):
    """The parameters of the Yamada model, as `Laser.from_yamada` defines them, and its pump A."""

    A: float
    B: float
    a: float
    gamma_G: float
    gamma_Q: float
    tau_ph: float
    beta: float
    eta: float


class Preset(NamedTuple):
    form: str
    values: dict[str, float]
    wavelength: float | None
    source: str


PRESETS = {
    "vcsel": Preset(
        "rate_equations",
        dict(V_a=2.4e-18, Gamma_a=0.06, tau_a=1e-9, g_a=2.9e-12, n0_a=1.1e24, tau_ph=4.8e-12)
        | dict(V_s=2.4e-18, Gamma_s=0.05, tau_s=100e-12, g_s=14.5e-12, n0_s=0.89e24),
        850e-9,
        "A VCSEL with a saturable absorber, from laser/vcsel_rate.py of github.com/kommander-keene/SPIKESIM.",
    ),
    "yamada": Preset(
        "yamada",
        dict(B=5.8, a=1.8, gamma=0.035),
        None,
        "The Yamada model as in Ngaha, Broderick, Osinga and Krauskopf, 'Phase Resetting in the Yamada "
        "Model', from fig2/calc_fig2_data.m of github.com/jnga773/figures_2025_yamada_model_PTC. "
        "The photon lifetime, beta and eta are pypsn's defaults.",
    ),
    "micropillar": Preset(
        "yamada",
        dict(B=2.0, a=10.0, gamma=0.005, beta=1e-5, eta=1.6),
        None,
        "The Yamada model of a spiking laser, from script/sim.py of github.com/SamiNakouzi/YAMADA. "
        "The photon lifetime is pypsn's default.",
    ),
}


def from_yamada(
    *, B: Any, a: Any, gamma: Any, gamma_G: Any, gamma_Q: Any, tau_ph: Any, beta: Any, eta: Any
) -> dict[str, float]:
    if (gamma is None) == (gamma_G is None) or (gamma is None) == (gamma_Q is None):
        raise ValueError("give either gamma, which is for both sections, or both gamma_G and gamma_Q")
    decay = {"gamma_G": gamma_G, "gamma_Q": gamma_Q} if gamma is None else {"gamma": gamma}
    for name, value in decay.items():
        if require.positive(name, value) > 100:
            raise ValueError(
                f"the Yamada model's {name} is the photon lifetime over the carrier lifetime, "
                f"like 0.035, not {value:g}"
            )
    B, a, beta = require.positive("B", B), require.positive("a", a), require.positive("beta", beta)
    if beta * max(a, 1) > 1:
        raise ValueError(f"beta and a × beta are shares of the spontaneous emission, but beta is {beta:g}")
    eta = B + 1 if eta is None else require.positive("eta", eta)
    damping = 1 / _lifetime("tau_ph", tau_ph)
    gamma_t, gamma_ta = damping * (gamma or gamma_G), damping * (gamma or gamma_Q)
    return _tidy(
        gamma=damping,
        n0=eta * damping / (beta * gamma_t),
        chi=CONSTANT_CURRENT,
        gamma_t=gamma_t,
        gamma_r=beta * gamma_t,
        gamma_ra=a * beta * gamma_ta,
        n0a=B * damping / (a * beta * gamma_ta),
        gamma_ta=gamma_ta,
    )


def to_yamada(p: Any, gamma_p: float) -> Yamada:
    """Exact for any `chi`: a pump that saturates only shortens the gain's lifetime."""
    lifetime = equations.gain_time(p, gamma_p)
    return Yamada(
        A=p.gamma_r * p.n0 * (2 * gamma_p * lifetime - 1) / p.gamma,
        B=p.gamma_ra * p.n0a / p.gamma,
        a=p.gamma_ra / (p.gamma_ta * p.gamma_r * lifetime),
        gamma_G=1 / (lifetime * p.gamma),
        gamma_Q=p.gamma_ta / p.gamma,
        tau_ph=1 / p.gamma,
        beta=p.gamma_r * lifetime,
        eta=p.gamma_r * p.n0 / p.gamma,
    )


def from_rate_equations(*, I_s: Any, chi: Any, **given: Any) -> dict[str, float]:
    v = {
        name: _lifetime(name, value) if name.startswith("tau") else require.positive(name, value)
        for name, value in given.items()
    }
    for name in ("Gamma_a", "Gamma_s"):
        if v[name] > 1:
            raise ValueError(f"{name} is a confinement factor and at most 1, not {v[name]:g}")
    rate, transparent = {}, {}
    for k in "as":
        rate[k] = v[f"Gamma_{k}"] * v[f"g_{k}"] / (2 * v[f"V_{k}"])
        transparent[k] = v[f"n0_{k}"] * v[f"V_{k}"]
        if not 1e-12 < rate[k] * v[f"tau_{k}"] <= 1 or transparent[k] < 1:
            raise ValueError(
                f"V_{k}, g_{k} and n0_{k} are in m³, m³/s and 1/m³ (like 2.4e-18, 2.9e-12 and 1.1e24), but "
                f"they give {transparent[k]:.2g} carriers at transparency, and a share of "
                f"{rate[k] * v[f'tau_{k}']:.2g} of their emission in the mode; multiply a differential gain "
                "in m² by the group velocity"
            )
    absorbing = transparent["s"] - require.number("I_s", I_s) * v["tau_s"] / ELEMENTARY_CHARGE
    if absorbing <= 0:
        raise ValueError(
            f"I_s is in amperes, and from {transparent['s'] * ELEMENTARY_CHARGE / v['tau_s']:.3g} on the "
            f"absorber no longer absorbs; it is {I_s:g}"
        )
    return _tidy(
        gamma=1 / v["tau_ph"],
        n0=2 * transparent["a"],
        gamma_t=1 / v["tau_a"],
        gamma_r=rate["a"],
        gamma_ra=rate["s"],
        n0a=2 * absorbing,
        gamma_ta=1 / v["tau_s"],
    ) | {"chi": chi}


def _lifetime(name: str, value: Any) -> float:
    return require.seconds(name, value, shortest=1e-15, longest=1e-4)


def _tidy(**fields: float) -> dict[str, float]:
    """Without rounding errors, so that two spellings of one laser match the same calibration."""
    return {name: float(f"{value:.12g}") for name, value in fields.items()}
