"""A network as the entries of an NPZ file."""

import dataclasses
from typing import Any

from pypsn.io import machines, matrix_entries
from pypsn.io.npz import Contents
from pypsn.model import calibration_record as record
from pypsn.model.calibration_record import Calibration
from pypsn.model.imperfections import Imperfections
from pypsn.model.laser import Laser, LaserArrays
from pypsn.model.links import Amplifier
from pypsn.model.network import Network
from pypsn.model.tuning_record import Tuning

_TRIMS = ("trim_held", "trim_on")
_PARTS = {"amplifier": Amplifier, "imperfections": Imperfections}


def entries_of(network: Network) -> dict[str, Any]:
    calibration = network.calibration
    entries: dict[str, Any] = {
        "network": {
            "tau_u": network.tau_u,
            "rule": network.rule,
            "allow_mismatch": network.allow_mismatch,
            "calibration": calibration and {"format_version": record.FORMAT_VERSION} | calibration.to_dict(),
            "spike_levels": network.spike_levels,
            "names": network.names,
            "inverted": network.inverted,
            "tuning": network.tuning and network.tuning.to_dict(),
            **{name: (part := getattr(network, name)) and dataclasses.asdict(part) for name in _PARTS},
        },
        "pump": network.pump,
        **matrix_entries.entries_of("coupling", network.coupling),
        **matrix_entries.entries_of("delay", network.delay),
    }
    for name, trim in zip(_TRIMS, network.clamp_trims or (), strict=False):
        entries |= matrix_entries.entries_of(name, trim)
    if network.machine:
        entries |= {f"machine_{name}": entry for name, entry in machines.entries_of(network.machine).items()}
    if isinstance(network.laser, Laser):
        entries["network"]["laser"] = dataclasses.asdict(network.laser)
    else:
        entries |= {f"laser_{name}": row for name, row in LaserArrays.of(network.laser)._asdict().items()}
    return entries


def network_from(contents: Contents) -> Network:
    """Version 2 has no names, inversion or machine, and 1 no delay, chip, trims, levels or tuning either."""
    settings, pump = contents.json("network"), contents["pump"]
    optional = {
        name: matrix_entries.matrix_from(name, contents, pump.size)
        for name in ("delay", *_TRIMS)
        if matrix_entries.is_among(name, contents)
    }
    delay = optional.pop("delay", None)
    trims = list(optional.values())
    return Network(
        pump,
        matrix_entries.matrix_from("coupling", contents, pump.size),
        settings["tau_u"],
        Laser(**settings["laser"]) if "laser" in settings else _lasers_from(contents),
        calibration=settings["calibration"] and Calibration.from_dict(settings["calibration"]),
        rule=settings["rule"],
        allow_mismatch=settings["allow_mismatch"],
        delay=delay.item() if delay is not None and not delay.shape else delay,
        clamp_trims=trims or None,
        spike_levels=settings.get("spike_levels"),
        names=settings.get("names"),
        inverted=settings.get("inverted", ()),
        machine=machines.machine_from(contents.under("machine_")) if "machine_biases" in contents else None,
        tuning=Tuning.from_dict(settings["tuning"]) if settings.get("tuning") else None,
        **{name: kind(**settings[name]) for name, kind in _PARTS.items() if settings.get(name)},
    )


def _lasers_from(contents: Contents) -> list[Laser]:
    names = LaserArrays._fields
    rows = zip(*(contents[f"laser_{name}"] for name in names), strict=True)
    return [Laser(**dict(zip(names, row, strict=True))) for row in rows]
