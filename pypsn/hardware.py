"""What a network would cost on a chip, by the estimate in the paper's Methods."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from scipy import constants, sparse

from pypsn._util import alerts, require
from pypsn._util.types import Floats
from pypsn.errors import AccuracyWarning
from pypsn.layered.machine import LayeredMachine
from pypsn.mapping.translation import translate
from pypsn.model import pulse_shape
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.laser import Laser, LaserArrays
from pypsn.model.literature import USUAL_WAVELENGTH
from pypsn.model.names import Neuron
from pypsn.model.network import Network
from pypsn.model.run import Run

__all__ = ["Assumptions", "Estimate", "Link", "estimate"]

_PAPER_TAU = 11e-9
_PULSING_PUMP = 1.01  # for a laser without a calibration
_FLOP_PER_CONNECTION = 2  # a product and a sum
_FLOP_PER_NEURON = 4  # a bias, and three for the logistic function


class _Default(float):
    """A number that the user did not give, and that a laser's own may replace."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Assumptions:
    """The technology, in SI units and decibels. The defaults are the paper's.

    Attributes:
        voltage: across a laser.
        loss_per_crossing, loss_per_metre: of a waveguide in the crossbar, in dB.
        cell_pitch: the length of waveguide in one cell of the crossbar.
        wavelength: of the light. Unless it is given, `estimate` takes each `Laser.wavelength`.
        peak_photons, pulse_width: a spike's highest S, and its full width at half of that.
        spike_rate: of every laser where no rates are given; the paper's is 0.5 × 0.1 GHz.
        tau: the sampling period; by default that of the network's calibration, else 11 ns.
        neuron_area: of one laser with its photodiodes and amplifier, in m². The paper gives none; by
            default it is one cell of the crossbar.
        pulse: where a spike's energy comes from. "laser" simulates each kind of laser briefly. "assumed"
            takes the peak and width above; so does None, but it warns if they cannot be right.
    """

    voltage: float = 1.0
    loss_per_crossing: float = 0.016
    loss_per_metre: float = 10.0
    cell_pitch: float = 75e-6
    wavelength: float = _Default(USUAL_WAVELENGTH)
    peak_photons: float = 8e4
    pulse_width: float = 30e-12
    spike_rate: float = 5e7
    tau: float | None = None
    neuron_area: float | None = None
    pulse: Literal["assumed", "laser"] | None = None

    def __post_init__(self) -> None:
        for name in ("voltage", "peak_photons", "spike_rate"):
            require.positive(name, getattr(self, name))
        for name in ("loss_per_crossing", "loss_per_metre"):
            if require.number(name, getattr(self, name)) < 0:
                raise ValueError(f"{name} is a loss in dB, so write it without a minus sign")
        for name in ("cell_pitch", "wavelength"):
            if require.positive(name, getattr(self, name)) >= 0.01:
                raise ValueError(f"{name} is in metres and must be below 0.01, not {getattr(self, name)!r}")
        require.seconds("pulse_width", self.pulse_width, longest=1e-3)
        if self.pulse is not None:
            require.choice("pulse", self.pulse, ("assumed", "laser"))
        if self.tau is not None:
            require.seconds("tau", self.tau, longest=1e-3)
        if self.neuron_area is not None and require.positive("neuron_area", self.neuron_area) >= 1e-4:
            raise ValueError(f"neuron_area is in m² and must be below 1e-4, not {self.neuron_area!r}")

    def spike_energy(self, gamma: Any) -> Any:
        """The joules that one spike puts into the waveguide, for a photon damping rate of `gamma`."""
        photons = gamma * self.peak_photons * self.pulse_width * math.sqrt(math.pi) / 2
        return photons * constants.h * constants.c / self.wavelength


@dataclasses.dataclass(frozen=True, kw_only=True)
class Link:
    """The crossbar and amplifiers from one layer to another. Layers are numbered from 0.

    Attributes:
        crossing_loss, propagation_loss: on the longest path, in dB.
        gain: the senders' mean amplification, in dB.
        power: of the amplified light, in watts.
        area: of the crossbar, in m². It has a cell for every pair, connected or not.
    """

    sender: int
    receiver: int
    crossing_loss: float
    propagation_loss: float
    gain: float
    power: float
    area: float = 0.0


@dataclasses.dataclass(frozen=True, kw_only=True)
class Estimate:
    """Power in watts, energy in joules, area in m², and rates per second.

    Attributes:
        flop_per_sample: what a processor would spend on one sweep of the equivalent Boltzmann machine.
        spike_energy: the light of one spike, as a mean over the lasers.
        neuron_area: of all the neurons, without the crossbars.
    """

    pump_power: float
    links: tuple[Link, ...]
    sampling_rate: float
    flop_per_sample: int
    spike_energy: float = 0.0
    neuron_area: float = 0.0

    @property
    def area(self) -> float:
        return self.neuron_area + sum(link.area for link in self.links)

    @property
    def amplifier_power(self) -> float:
        return sum(link.power for link in self.links)

    @property
    def total_power(self) -> float:
        return self.pump_power + self.amplifier_power

    @property
    def flops(self) -> float:
        """Equivalent floating-point operations per second."""
        return self.flop_per_sample * self.sampling_rate

    @property
    def energy_per_flop(self) -> float:
        return self.total_power / self.flops

    @property
    def energy_per_sample(self) -> float:
        return self.total_power / self.sampling_rate


def estimate(
    target: Network | Run | BoltzmannMachine | LayeredMachine,
    *,
    layers: Sequence[int] | None = None,
    rates: Any = None,
    clamped: Iterable[Neuron] = (),
    assumptions: Assumptions | None = None,
    pulse: Literal["assumed", "laser"] | None = None,
) -> Estimate:
    """The power, speed and area of a network on a chip, without electrical losses or a controller.

    Args:
        target: a network, a machine to translate into one, or a run, whose spike rates are then used.
        layers: the sizes of consecutive groups of lasers, with a crossbar for each connected pair of
            groups. By default those of a `LayeredMachine`, else one group.
        rates: each laser's spikes per second, or one number for all, in place of `assumptions.spike_rate`.
        clamped: neurons that ignore their input, so that nothing is sent to them or computed for them.
            A run's clamps are not read, since they may change from stage to stage.
        pulse: replaces `assumptions.pulse`.
    """
    assumptions = assumptions or Assumptions()
    if pulse is not None:
        assumptions = dataclasses.replace(assumptions, pulse=pulse)
    network = _network_of(target)
    if rates is None:
        rates = target.rates() if isinstance(target, Run) else assumptions.spike_rate
    if layers is None:
        layers = target.layers if isinstance(target, LayeredMachine) else [network.size]
    spans = _spans(layers, network.size)
    free = np.ones(network.size, dtype=np.bool_)
    free[network._positions("clamped", list(clamped))] = False
    if not free.any():
        raise ValueError("clamped names every neuron, which leaves nothing to sample")

    lasers = LaserArrays.of(network.lasers)
    energies = _spike_energies(network, assumptions)
    if isinstance(assumptions.wavelength, _Default):
        energies *= assumptions.wavelength / _wavelengths(network)
    emitted = energies * _checked_rates(rates, network.size)
    # The share of a spike's photons that each receiver must absorb.
    shares = sparse.diags_array(free * lasers.n0 / 2) @ abs(sparse.csr_array(network.coupling))
    links = [
        _link(sender, receiver, block, emitted[spans[sender]], assumptions)
        for sender, receiver in itertools.product(range(len(spans)), repeat=2)
        if (block := shares[spans[receiver], spans[sender]]).count_nonzero()
    ]
    currents = network.pump * [laser.threshold_current for laser in network.lasers]
    return Estimate(
        pump_power=assumptions.voltage * float(currents.sum()),
        links=tuple(links),
        sampling_rate=1 / (assumptions.tau or _known_tau(target, network) or _PAPER_TAU),
        flop_per_sample=int(_FLOP_PER_CONNECTION * shares.count_nonzero() + _FLOP_PER_NEURON * free.sum()),
        spike_energy=float(energies.mean()),
        neuron_area=network.size * (assumptions.neuron_area or assumptions.cell_pitch**2),
    )


def _wavelengths(network: Network) -> Floats:
    """The lasers of a calibrated network are copies of the nominal one, however their fields stray."""
    if network.calibration:
        return np.full(network.size, network.calibration.laser.wavelength)
    known = {each: each.wavelength for each in network._distinct_lasers}
    return np.array([known[each] for each in network.lasers])


def _spike_energies(network: Network, assumptions: Assumptions) -> Floats:
    if assumptions.pulse == "laser":
        from pypsn.device import emission, rig  # they load pandas

        cal = network.calibration
        pump, noise = (cal.midpoint, cal.noise) if cal else (_PULSING_PUMP, None)
        kinds = network._distinct_lasers
        options: dict[str, Any] = {"noise": noise, "seed": 0, "replicas": math.ceil(32 / len(kinds))}
        photons = {
            # Another laser than the calibrated one may be silent at its midpoint.
            each: emission.pulse(
                each, pump if cal and each == cal.laser else _PULSING_PUMP, **options
            ).photons
            for each in kinds
        }
        return np.array([photons[each] for each in network.lasers]) * rig.photon_energy(
            assumptions.wavelength
        )
    lasers, usual = LaserArrays.of(network.lasers), Assumptions()
    untouched = (assumptions.peak_photons, assumptions.pulse_width) == (usual.peak_photons, usual.pulse_width)
    ratio = (
        np.mean(pulse_shape.emitted_photons(lasers) / lasers.gamma)
        * Laser().gamma
        / pulse_shape.emitted_photons(Laser())
    )
    if assumptions.pulse is None and untouched and not 0.5 < ratio < 2:
        alerts.warn(
            f"the assumed pulse is the default laser's, and these lasers' are about {ratio:.2g} times as "
            "strong; pass assumptions=hardware.Assumptions(pulse='laser') to take their own",
            AccuracyWarning,
        )
    return assumptions.spike_energy(lasers.gamma) * np.ones(network.size)


def _link(sender: int, receiver: int, shares: Any, emitted: Floats, assumptions: Assumptions) -> Link:
    cells = sum(shares.shape)
    crossing = (cells - 1) * assumptions.loss_per_crossing
    propagation = cells * assumptions.cell_pitch * assumptions.loss_per_metre
    needed = shares.sum(axis=0)
    with np.errstate(over="ignore"):  # a crossbar for 100,000 lasers loses more than a float can hold
        needed[needed > 0] *= np.power(10.0, (crossing + propagation) / 10)
    gains = np.maximum(1, needed - 1)
    return Link(
        sender=sender,
        receiver=receiver,
        crossing_loss=crossing,
        propagation_loss=propagation,
        gain=10 * math.log10(gains.mean()),
        power=float(gains[emitted > 0] @ emitted[emitted > 0]),
        area=math.prod(shares.shape) * assumptions.cell_pitch**2,
    )


def _network_of(target: Any) -> Network:
    if isinstance(target, Run):
        return target.network
    if isinstance(target, LayeredMachine):
        return target.to_network()
    if isinstance(target, BoltzmannMachine):
        return translate(target)
    if not isinstance(target, Network):
        raise TypeError(
            f"can estimate a Network, Run, BoltzmannMachine or LayeredMachine, not a {type(target).__name__}"
        )
    return target


def _known_tau(target: Any, network: Network) -> float | None:
    if isinstance(target, Run):
        return target.tau
    return network.calibration.tau if network.calibration else None


def _spans(layers: Sequence[int], size: int) -> list[slice]:
    if np.ndim(layers) != 1:
        raise ValueError(f"layers must list the layers' sizes, like (784, 400, 10), not {layers!r}")
    ends = list(itertools.accumulate((require.count("a layer's size", each) for each in layers), initial=0))
    if ends[-1] != size:
        raise ValueError(f"the layers add up to {ends[-1]} lasers, but the network has {size}")
    return [slice(*pair) for pair in itertools.pairwise(ends)]


def _checked_rates(rates: Any, size: int) -> Floats:
    values = require.real_array("rates", np.full(size, rates) if np.ndim(rates) == 0 else rates, 1)
    if values.size != size:
        raise ValueError(f"there are {values.size} rates for {size} lasers")
    if values.min() < 0 or 0 < values.max() <= 10:
        raise ValueError(
            f"rates are in spikes per second (about 5e7), but they run from {values.min():g} to "
            f"{values.max():g}; divide spikes per sample by tau"
        )
    return values
