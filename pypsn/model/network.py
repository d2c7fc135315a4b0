"""Lasers, their pumps, and the couplings between them."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn._util.report import MOST_ROWS, Block, Table, Viewed
from pypsn._util.types import Bits, Floats, Ints
from pypsn.model import equations, links, pulse_shape
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration, check_calibration
from pypsn.model.imperfections import Imperfections
from pypsn.model.laser import Laser, LaserArrays, checked_pump
from pypsn.model.links import Amplifier
from pypsn.model.matrices import Matrix
from pypsn.model.names import Names, checked_names, label, position, positions
from pypsn.model.rules import Rule, RuleName
from pypsn.model.tuning_record import Tuning

_STRONGEST_COUPLING = 1e3  # kappa × n0; a Boltzmann weight of 1 is about 0.1
_WHAT_IS_SAMPLED = {"pump", "coupling", "inverted"}
_HEADROOM = 1.25  # of a chip's range of couplings, for tuning


@dataclasses.dataclass(frozen=True, init=False, eq=False)
class Network(Viewed):
    """Lasers that pump one another through photodiodes. It is immutable; see `replace`.

    Laser k has the pump rate max(0, pump_k × threshold_pump_k + U_k), where
    tau_u dU_k/dt = −U_k + Σ_j coupling_kj (x_j gamma_j S_j)(t − delay_kj). Row k of the
    coupling receives, and x is 1 unless there is an amplifier.

    Args:
        pump: each laser's pump, as a fraction of its own threshold.
        coupling: kappa, dense or SciPy-sparse, of order 0.1 / n0. None leaves the lasers uncoupled.
        tau_u: the photodiodes' time constant in seconds.
        laser: one `Laser` for all, or one each.
        calibration, rule: what `translate` made the network with. They give meaning to samples,
            clamps and biases. A network of default lasers can do without.
        allow_mismatch: accept a calibration that was made for another laser or model.
        delay: the seconds that light travels, as one number or as a matrix like `coupling`.
        amplifier: the `Amplifier` that follows each laser.
        imperfections: the `Imperfections` of the chip, of which `pump` and `coupling` are the controls.
        clamp_trims: two matrices like `coupling`: what to add to pump k while sender j is clamped, and
            what more while it is clamped to 1. The second's diagonal adds to the pump of the clamped
            laser itself. `translate` and `tune` set them.
        spike_levels: the S through which a spike rises, and the S below which the detector is armed
            again, in place of each laser's own `spike_levels`.
        tuning: how `tune` fared in making it. It is no part of equality, and `replace` drops it.
        names: of the neurons, as in `BoltzmannMachine`. They are no part of equality.
        inverted: the lasers whose spike means z = 0. Samples, clamps and biases speak of z, while pumps,
            couplings, spikes and rates are the lasers' own.
        machine: the `BoltzmannMachine` that it is to sample, against which its runs are checked.
            `translate` and `tune` set it. It is no part of equality.
    """

    pump: Floats
    coupling: Matrix
    tau_u: float
    laser: Laser | tuple[Laser, ...]
    calibration: Calibration | None
    rule: RuleName
    allow_mismatch: bool
    delay: float | Matrix
    amplifier: Amplifier | None
    imperfections: Imperfections | None
    clamp_trims: tuple[sparse.csr_array, sparse.csr_array] | None
    spike_levels: tuple[float, float] | None
    tuning: Tuning | None = dataclasses.field(compare=False)
    names: Names | None = dataclasses.field(default=None, compare=False)
    inverted: tuple[int, ...] = ()
    machine: BoltzmannMachine | None = dataclasses.field(default=None, compare=False)

    def __init__(
        self,
        pump: Any,
        coupling: Any = None,
        tau_u: float = 4e-9,
        laser: Laser | Sequence[Laser] | None = None,
        *,
        calibration: Calibration | None = None,
        rule: RuleName = "paper",
        allow_mismatch: bool = False,
        delay: Any = 0.0,
        amplifier: Amplifier | None = None,
        imperfections: Imperfections | None = None,
        clamp_trims: Sequence[Any] | None = None,
        spike_levels: Sequence[float] | None = None,
        tuning: Tuning | None = None,
        names: Sequence[Any] | None = None,
        inverted: Sequence[Any] = (),
        machine: BoltzmannMachine | None = None,
    ) -> None:
        pump = checked_pump(pump)
        if not pump.size:
            raise ValueError("pump is empty, and a network needs at least one laser")
        check_calibration(calibration)
        if not isinstance(amplifier, Amplifier | None):
            raise TypeError(f"amplifier must be a pypsn.Amplifier, not {amplifier!r}")
        if coupling is None:
            coupling = sparse.csr_array((pump.size, pump.size))
        if laser is None:
            laser = calibration.laser if calibration else Laser()
        vars(self).update(
            pump=pump,
            coupling=links.checked_matrix("coupling", coupling, pump.size),
            tau_u=require.time_constant("tau_u", tau_u),
            laser=_checked_lasers(laser, pump.size),
            calibration=calibration,
            rule=Rule.named(rule).name,
            allow_mismatch=bool(allow_mismatch),
            delay=links.checked_delay(delay, pump.size),
            amplifier=amplifier,
            clamp_trims=None if clamp_trims is None else _checked_trims(clamp_trims, pump.size),
            spike_levels=None if spike_levels is None else _checked_levels(spike_levels),
            tuning=tuning,
            names=checked_names(names, pump.size),
            machine=_checked_machine(machine, pump.size),
        )
        vars(self)["inverted"] = tuple(np.sort(self._positions("inverted", inverted)).tolist())
        if (strongest := abs(self.coupling).max()) * self._n0 > _STRONGEST_COUPLING:
            raise ValueError(
                f"coupling is of order 0.1 / n0 and at most {_STRONGEST_COUPLING:g} / n0, but it holds "
                f"{strongest:g}; divide it by laser.n0, or use pypsn.translate for Boltzmann weights"
            )
        if calibration and not allow_mismatch:
            for each in self._distinct_lasers:
                calibration.check_laser(each)
        vars(self)["imperfections"] = _checked_chip(imperfections, self, strongest * self._n0)

    @property
    def size(self) -> int:
        return self.pump.size

    @property
    def lasers(self) -> tuple[Laser, ...]:
        """One `Laser` per neuron."""
        return (self.laser,) * self.size if isinstance(self.laser, Laser) else self.laser

    @property
    def _rule(self) -> Rule:
        return Rule.named(self.rule)

    @property
    def _distinct_lasers(self) -> set[Laser]:
        return {self.laser} if isinstance(self.laser, Laser) else set(self.laser)

    @property
    def _n0(self) -> float:
        return min(each.n0 for each in self._distinct_lasers)

    @property
    def _laser_arrays(self) -> LaserArrays:
        if isinstance(self.laser, Laser):
            return LaserArrays(*np.repeat(LaserArrays.of([self.laser]), self.size, axis=1))
        return LaserArrays.of(self.laser)

    @property
    def _spike_levels(self) -> Floats:
        """Two rows, for rising and for arming. On a chip they are those of its nominal lasers."""
        levels = self.spike_levels or (
            self.laser.spike_levels
            if isinstance(self.laser, Laser)
            else pulse_shape.spike_levels(self._laser_arrays)
        )
        return np.reshape(levels, (2, -1)) + np.zeros(self.size)

    @property
    def _flips(self) -> Bits:
        """1 for each inverted laser, and else 0."""
        flips = np.zeros(self.size, dtype=np.int8)
        flips[list(self.inverted)] = 1
        return flips

    @property
    def _longest_delay(self) -> float:
        return float(np.max(self.delay))

    @property
    def threshold_pumps(self) -> Floats:
        """Each laser's threshold in 1/s; times `pump`, it gives the absolute pump rates."""
        return equations.threshold_pump(self._laser_arrays)

    def _position(self, what: str, neuron: Any) -> int:
        return position(what, neuron, self.size, self.names)

    def _positions(self, what: str, neurons: Any) -> Ints:
        return positions(what, neurons, self.size, self.names)

    def replace(self, **changes: Any) -> Network:
        """A copy with some arguments changed.

        `clamp_trims` belong to the coupling. If only that changes, all but their diagonal is dropped.
        Another `pump`, `coupling` or `inverted` stands for another machine, so `machine` is dropped too.
        """
        changes.setdefault("tuning", None if changes.keys() - {"names", "machine"} else self.tuning)
        changes.setdefault("machine", None if changes.keys() & _WHAT_IS_SAMPLED else self.machine)
        other = dataclasses.replace(self, **changes)
        if (
            other.clamp_trims
            and "clamp_trims" not in changes
            and not links.same_matrix(self.coupling, other.coupling)
        ):
            own = sparse.diags_array(other.clamp_trims[1].diagonal(), format="csr")
            vars(other)["clamp_trims"] = (sparse.csr_array(own.shape), own) if own.count_nonzero() else None
        return other

    def rounded(self) -> Network:
        """With the couplings that its chip can be set to. Simulating either network gives the same."""
        chip = self.imperfections
        if not (chip and chip.max_coupling):
            return self
        coupling: Any = self.coupling
        largest = chip.max_coupling / self._n0
        values = np.clip(coupling.data if sparse.issparse(coupling) else coupling, -largest, largest)
        if chip.weight_bits:
            level = largest / (2 ** (chip.weight_bits - 1) - 1)
            values = np.round(values / level) * level
        if sparse.issparse(coupling):
            values = sparse.csr_array((values, coupling.indices, coupling.indptr), shape=coupling.shape)
        return self.replace(
            coupling=values, clamp_trims=self.clamp_trims, tuning=self.tuning, machine=self.machine
        )

    def with_lasers(self, lasers: Laser | Sequence[Laser]) -> Network:
        """The same absolute pump rates and couplings applied to other devices, as on a real chip.

        The calibration stays, as a description of the nominal laser.
        """
        other = self.replace(laser=lasers, allow_mismatch=True)
        return other.replace(
            pump=self.pump * self.threshold_pumps / other.threshold_pumps, machine=self.machine
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        plain = (
            "tau_u",
            "lasers",
            "calibration",
            "rule",
            "allow_mismatch",
            "amplifier",
            "imperfections",
            "spike_levels",
            "inverted",
        )
        return (
            np.array_equal(self.pump, other.pump)
            and all(getattr(self, name) == getattr(other, name) for name in plain)
            and (self.clamp_trims is None) == (other.clamp_trims is None)
            and all(map(links.same_matrix, self._matrices(), other._matrices()))
        )

    def _matrices(self) -> tuple[float | Matrix, ...]:
        return self.coupling, self.delay, *(self.clamp_trims or ())

    def _report(self) -> list[Block]:
        facts = {
            "lasers": f"{self.size:,}",
            "connections": f"{(self.coupling != 0).sum():,}",
            "photodiodes' tau_u": f"{self.tau_u * 1e9:.3g} ns",
            "rule": self.calibration and self.rule,
            "longest delay": f"{self._longest_delay * 1e9:.3g} ns" if self._longest_delay else None,
            "inverted lasers": len(self.inverted) or None,
            "amplifier": self.amplifier,
            "imperfections": self.imperfections,
            "tuning": self.tuning,
        }
        inputs = abs(sparse.csr_array(self.coupling[:MOST_ROWS])) * self._n0
        rows = [
            (label(k, self.names), f"{self.pump[k]:.5f}", str(inputs[[k]].nnz), f"{inputs[[k]].max():.3g}")
            for k in range(inputs.shape[0])
        ]
        header = ("neuron", "pump (of threshold)", "inputs", "strongest (kappa × n0)")
        return [Table.of_facts(facts), Table(header, rows).shortened(self.size)]

    def __repr__(self) -> str:
        extras = f", delay up to {self._longest_delay * 1e9:.3g} ns" if self._longest_delay else ""
        extras += ", with amplifiers" if self.amplifier else ""
        extras += f", {len(self.inverted)} inverted" if self.inverted else ""
        extras += f", {self.imperfections}" if self.imperfections else ""
        return (
            f"<Network of {self.size} lasers, {(self.coupling != 0).sum()} connections, "
            f"pump {self.pump.min():.4g} to {self.pump.max():.4g} of threshold, "
            f"tau_u {self.tau_u * 1e9:.3g} ns{extras}>"
        )


def _checked_chip(chip: Any, network: Network, strongest: float) -> Imperfections | None:
    if chip is None:
        return None
    if not isinstance(chip, Imperfections):
        raise TypeError(f"imperfections must be a pypsn.Imperfections, not {chip!r}")
    if not isinstance(chip.dead, float):
        chip = chip.replace(dead=network._positions("dead", chip.dead))
    if chip.weight_bits and chip.max_coupling is None and strongest:
        return chip.replace(max_coupling=max(_HEADROOM * strongest, 1e-4))
    return chip


def _checked_machine(machine: Any, size: int) -> BoltzmannMachine | None:
    if not isinstance(machine, BoltzmannMachine | None):
        raise TypeError(f"machine must be a BoltzmannMachine, not a {type(machine).__name__}")
    if machine and machine.size != size:
        raise ValueError(f"the network has {size} lasers, but the machine has {machine.size} neurons")
    return machine


def _checked_trims(trims: Any, size: int) -> tuple[sparse.csr_array, ...]:
    if not isinstance(trims, Sequence) or len(trims) != 2:
        raise ValueError("clamp_trims must be a pair of matrices: while clamped, and while clamped to 1")
    return tuple(sparse.csr_array(links.checked_matrix("clamp_trims", trim, size)) for trim in trims)


def _checked_levels(levels: Any) -> tuple[float, ...]:
    values = require.real_array("spike_levels", levels, 1)
    if values.size != 2 or not values[0] > values[1] > 0:
        raise ValueError(
            "spike_levels must be two photon numbers: the one through which a spike rises, and a lower "
            f"one, above zero, that arms the detector again; not {levels!r}"
        )
    return tuple(values.tolist())


def _checked_lasers(laser: Any, size: int) -> Laser | tuple[Laser, ...]:
    if isinstance(laser, Laser):
        return laser
    if not isinstance(laser, Sequence | np.ndarray) or not all(isinstance(each, Laser) for each in laser):
        raise TypeError(f"laser must be a Laser or a sequence of them, not {laser!r}")
    if len(laser) != size:
        raise ValueError(f"there are {len(laser)} lasers for {size} pumps; give one for all, or one each")
    return tuple(laser)
