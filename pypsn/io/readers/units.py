"""Quantities with units, as laser files spell them."""

import math
import re
from decimal import Decimal
from typing import Any

from pypsn.io.readers import text

_PREFIXES = {"": 0, "m": 3, "u": 6, "μ": 6, "n": 9, "p": 12, "f": 15}
_TIMES = {f"{prefix}s": power for prefix, power in _PREFIXES.items()}
#: The power of ten that turns each unit, in lower case and without spaces, into 1/s.
_RATES = {"": 0, "hz": 0, "khz": 3, "mhz": 6, "ghz": 9, "thz": 12} | {
    form.format(time): power
    for time, power in _TIMES.items()
    for form in ("/{}", "1/{}", "per{}", "rad/{}", "{}-1", "{}^-1", "{}**-1")
}
_LENGTHS = {"m": 0, "cm": -2, "um": -6, "μm": -6, "nm": -9}
_VOLUMES = {f"{length}{cubed}3": 3 * power for length, power in _LENGTHS.items() for cubed in ("", "^", "**")}
#: For each other kind of quantity, an example, and the power of ten of each unit.
_KINDS = {
    "time": ("4.8 ps", {time: -power for time, power in _TIMES.items()}),
    "volume": ("2.4e-12 cm^3", _VOLUMES),
    "volume per second": (
        "2.9e-6 cm^3/s",
        {volume + per: power for volume, power in _VOLUMES.items() for per in ("/s", "s-1", "s^-1")},
    ),
    "density": (
        "1.1e18 cm^-3",
        {
            form: -power
            for volume, power in _VOLUMES.items()
            for form in (f"/{volume}", f"1/{volume}", volume.replace("3", "-3"))
        },
    ),
    "current": ("2 mA", {f"{prefix}a": -power for prefix, power in _PREFIXES.items()}),
}
_TWO_PI = r"(?P<two_pi>2\s*[*×·x]?\s*(?:pi|π)\s*[*×·x]?\s*)?"
_QUANTITY = re.compile(rf"{_TWO_PI}(?P<number>{text.NUMBER})\s*(?P<unit>.*)", re.IGNORECASE)
_INVERSE = re.compile(rf"1\s*/\s*\(\s*(?P<number>{text.NUMBER})\s*(?P<unit>\S+?)\s*\)")


def in_si(name: str, given: Any, kind: str | None) -> Any:
    """The number for a "rate", one of `_KINDS`, or a plain number (None). `Laser` judges what is not text."""
    if not isinstance(given, str):
        return given
    spelled = text.tidy(given)
    if kind is None and spelled.lower() in ("inf", "infinity", "∞"):
        return math.inf
    if match := _INVERSE.fullmatch(spelled) or _QUANTITY.fullmatch(spelled):
        text.check_decimal_marks([(name, match["number"])])
        number, unit = text.to_float(match["number"]), "".join(match["unit"].lower().split())
        powers = {"": 0} | (_RATES if kind == "rate" else _KINDS[kind][1] if kind else {})
        if match.re is _INVERSE:
            if kind == "rate" and unit in _TIMES and number > 0:
                return _shifted(1 / number, _TIMES[unit])
        elif kind == "rate" and unit in _TIMES:
            raise ValueError(
                f'{name} is a rate, but {given!r} is a time; for its inverse write "1/({spelled})"'
            )
        elif unit in powers and match["unit"] != "mHz":
            return _shifted(number, powers[unit]) * (2 * math.pi if match["two_pi"] else 1)
    if kind == "rate":
        forms = 'a rate like 2e11, "200 /ns", "200 GHz" or "1/(5 ps)"'
    else:
        forms = f'a {kind}, in SI units or like "{_KINDS[kind][0]}"' if kind else "a number without a unit"
    raise ValueError(f"{name} must be {forms}, not {given!r}")


def _shifted(number: float, power: int) -> float:
    """Scaled in decimal, so that "0.2575 /ns" is exactly 2.575e8 and matches its calibration."""
    return float(Decimal(repr(number)).scaleb(power))
