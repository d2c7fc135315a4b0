"""Lasers from TOML or JSON: as fields, in the symbols of the literature, or by a preset's name."""

import inspect
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pypsn._util import require
from pypsn._util.files import PathLike
from pypsn.io.archive import laser_from
from pypsn.io.readers import text, units
from pypsn.io.readers.named import NOTES
from pypsn.model.calibration_record import Calibration
from pypsn.model.laser import Laser, LaserArrays
from pypsn.model.literature import PRESETS

_FORMS: dict[str, Callable[..., Laser]] = {
    "yamada": Laser.from_yamada,
    "rate_equations": Laser.from_rate_equations,
}
_KINDS = {"tau": "time", "V": "volume", "g": "volume per second", "n0": "density", "I": "current"}
_NO_PUMP = "is the pump, which is not part of a laser; remove it, and give the network"
_NO_EMISSION = "is not used, as spontaneous emission follows from the gain; remove it"
_NOT_TAKEN = {
    "yamada": {"A": f"{_NO_PUMP} laser.yamada_pump(A)"},
    "rate_equations": {"I_a": f"{_NO_PUMP} I_a / laser.threshold_current"}
    | dict.fromkeys(("beta", "B_r"), _NO_EMISSION),
}


def load_laser(path: PathLike) -> Laser:
    """Read a laser from a TOML or JSON file, or give the preset of that name if there is no such file.

    The file sets fields of `Laser`, the others keeping the values of its `preset` or the defaults. Or it
    has a table `yamada` or `rate_equations`, with the arguments of `Laser.from_yamada` or
    `Laser.from_rate_equations`.

    A rate is a number in 1/s, or text such as "200 /ns", "1/(5 ps)" or "200 GHz". A hertz is one per
    second, with no factor of 2π: "200 GHz" is 2e11 /s. For a linewidth write "2pi * 31.8 GHz".
    """
    file = Path(path).expanduser()
    if not file.is_file() and str(path).lower() in PRESETS:
        return Laser.preset(str(path).lower())
    if not file.exists() and not file.suffix:
        raise FileNotFoundError(f"there is no file {str(path)!r}, and the presets are {', '.join(PRESETS)}")
    data = file.read_bytes()
    with text.naming(path):
        source = text.decode(data)
        is_json = file.suffix.lower() == ".json" or source.lstrip().startswith("{")
        content = text.parse_json(source) if is_json else _parse_toml(source)
        if content.get("format") == "pypsn-calibration":
            return Calibration.load(path).laser
        if content.get("format") == "pypsn-laser":
            return laser_from(path)
        return _laser(content)


def _parse_toml(source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(source)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(
            f'it is not valid TOML: {error}; lines read like chi = 3.0 or gamma = "200 /ns", '
            "with straight quotes"
        ) from None


def _laser(content: dict[str, Any]) -> Laser:
    """From entries that stand at the top, or in a table called laser or named for their form."""
    given = {text.tidy(key): value for key, value in content.items() if text.tidy(key).lower() not in NOTES}
    named = [given.pop(key) for key in list(given) if key.lower() == "preset"]
    preset = require.choice("preset", text.tidy(str(named[0])).lower(), PRESETS) if named else None
    for key, table in given.items():
        name = re.sub("[ -]", "_", key.lower())
        if isinstance(table, dict) and name in ("laser", *_FORMS):
            if stray := [other for other in given if other != key]:
                raise ValueError(f"{stray[0]!r} stands outside the {name} table; move it in, or remove it")
            if name == "laser":
                return _laser(table | ({"preset": preset} if preset else {}))
            return _from_symbols(name, table, preset)
    for form in _FORMS:
        if len({key.lower() for key in given} & _own_symbols(form)) > 1:
            return _from_symbols(form, given, preset)
    if not given and not preset:
        raise ValueError(f"it sets none of a laser's fields: {', '.join(LaserArrays._fields)}")
    fields = {
        require.choice("a key", name, LaserArrays._fields): units.in_si(
            name, given[key], "rate" if name.startswith("gamma") else None
        )
        for name, key in text.folded_keys(given).items()
    }
    return (Laser.preset(preset) if preset else Laser()).replace(**fields)


def _own_symbols(form: str) -> set[str]:
    """Those that are no field of `Laser`, in lower case."""
    return {name.lower() for name in inspect.signature(_FORMS[form]).parameters} - set(LaserArrays._fields)


def _from_symbols(form: str, table: dict[str, Any], preset: str | None) -> Laser:
    if preset and PRESETS[preset].form != form:
        raise ValueError(f"the preset {preset!r} is changed by a table {PRESETS[preset].form}, not {form}")
    for key, reason in _NOT_TAKEN[form].items():
        if key in map(text.tidy, table):  # before case is folded, or A would pass for a
            raise ValueError(f"{key} {reason}")
    parameters = inspect.signature(_FORMS[form]).parameters
    spelling = text.folded_keys(parameters)
    values: dict[str, Any] = dict(PRESETS[preset].values) if preset else {}
    for folded, key in text.folded_keys(table).items():
        if folded not in NOTES:
            name = spelling.get(folded) or require.choice(f"a key of {form}", key, parameters)
            values[name] = units.in_si(name, table[key], _KINDS.get(name.partition("_")[0]))
    if "gamma" in values and "gamma" not in map(str.lower, table) and {"gamma_G", "gamma_Q"} & set(values):
        values = dict.fromkeys(("gamma_G", "gamma_Q"), values.pop("gamma")) | values
    required = [name for name, each in parameters.items() if each.default is each.empty]
    if missing := [name for name in required if name not in values]:
        raise ValueError(f"its {form} parameters lack {', '.join(missing)}")
    return _FORMS[form](**values)
