"""Warnings about runs whose spikes do not tell what their lasers did."""

import dataclasses
import functools

import numpy as np

from pypsn import engines
from pypsn._util import alerts
from pypsn._util.types import Noise
from pypsn.engines.base import Probe
from pypsn.errors import AccuracyWarning, DivergenceError
from pypsn.model import pulse_shape
from pypsn.model.components import largest_component
from pypsn.model.laser import Laser
from pypsn.model.network import Network
from pypsn.model.response import FEWEST_LARGE, MOST_SMALL
from pypsn.model.run import Run
from pypsn.simulation import assembly, faults, planning
from pypsn.simulation.inputs import Inputs

_PROBED_LASERS = 4
_PROBED_GAIN_TIMES = 400  # about 40 tau
_RUNGS = 7
_SMALL_GLOW = 50  # photons; such a laser may pulse far below threshold


def warn_of_continuous_emission(run: Run) -> None:
    """A laser that stays bright never spikes again, and would pass for a silent one."""
    since = run._checkpoint.time - 10 * max(planning.gain_times(run.network))
    recent = slice(np.searchsorted(run.spike_times, since), None)
    spiked = run.spike_replicas[recent] * run.network.size + run.spike_neurons[recent]
    unarmed = np.flatnonzero(~run._checkpoint.armed)
    bright = unarmed[np.isin(unarmed, spiked, invert=True, kind="table")]
    if since > 0 and bright.size:
        alerts.warn(
            f"{bright.size} of the lasers (neuron {bright[0] % run.network.size}, for one) emit continuously "
            "instead of pulsing, and so count as silent; lower their pump, bias or excitation",
            RuntimeWarning,
        )


def warn_of_uncounted_pulses(run: Run) -> None:
    """Try a few of the run's lasers alone, at their pumps, with detectors at other levels beside theirs."""
    network = run.network
    lasting = 20 * max(planning.gain_times(network))
    lengths = np.diff(np.minimum([0, *run.stage_ends], run.duration))
    given = [stage.pump for stage, length in zip(run.schedule, lengths, strict=True) if length > lasting]
    pumps = network.pump * any(pump is None for pump in given)
    for held in given:
        pumps = np.maximum(pumps, held) if isinstance(held, np.ndarray) else pumps
    neurons = np.flatnonzero(pumps > _counted_up_to(network))
    if not neurons.size:
        return
    ranks = np.unique(np.linspace(0, neurons.size - 1, _PROBED_LASERS).round().astype(int))
    for neuron in neurons[np.argsort(pumps[neurons], kind="stable")[ranks[::-1]]].tolist():
        laser = network.laser if isinstance(network.laser, Laser) else network.laser[neuron]
        pump = round(float(pumps[neuron]) * 200) / 200  # so that a sweep shares a few probes
        counted, emitted, better, (higher, lower) = _count(laser, pump, network.spike_levels, run.noise)
        if emitted - counted > max(3, 0.15 * emitted):
            alerts.warn(
                f"pulses go uncounted: alone at a pump of {pump:g}, neuron {neuron} emits "
                f"{emitted} pulses of which {counted} count as spikes; set other levels, such as "
                f"Network(..., spike_levels=({better[0]:.3g}, {better[1]:.3g})), or record its trace",
                AccuracyWarning,
            )
            return
        if not network.spike_levels and lower > 2 * higher + 10:
            alerts.warn(
                f"pulses cannot be told from noise: alone at a pump of {pump:g}, neuron {neuron} has {lower} "
                f"spikes at a level 30% lower than its own, and {higher} at one 40% higher, so its rate "
                "depends on the level; record its trace, or fix the level with Network(..., spike_levels=)",
                AccuracyWarning,
            )
            return


def _counted_up_to(network: Network) -> float:
    """The pump up to which its pulses are known to be counted, or it has none."""
    if not network.spike_levels and network._distinct_lasers == {Laser()}:
        return 3.0
    if not network.spike_levels and network.calibration:
        return network.calibration.clamp_pump
    return 0.9 if pulse_shape.glow_photons(network._laser_arrays).min() > _SMALL_GLOW else 0.5


@functools.lru_cache(maxsize=1024)
def _count(
    laser: Laser, pump: float, levels: tuple[float, float] | None, noise: Noise
) -> tuple[int, int, tuple[float, float], tuple[int, int]]:
    """The spikes at these levels, the most at any on a ladder, and those. All see one random path.

    Last come the spikes that rise through √2 times the laser's own level, and through 1 / √2 times.
    """
    alone = Network([pump], laser=laser, spike_levels=levels)
    duration = _PROBED_GAIN_TIMES * planning.gain_times(alone)[0]
    plan = planning.plan(alone, duration=duration, noise=noise, engine="numba", replicas=_RUNGS + 3, seed=0)
    own, own_rearm = laser.spike_levels
    lowest = min(pulse_shape.CLEAR_OF_NOISE * pulse_shape.glow_photons(laser), own)
    rungs = np.geomspace(lowest, max(pulse_shape.peak_photons(laser), 100 * lowest), _RUNGS)
    beside = [[own * 2**0.5, own / 2**0.5], [own_rearm] * 2]
    rise, rearm = np.hstack([alone._spike_levels, [rungs, rungs / 4], beside])
    system = dataclasses.replace(assembly.system_of([plan]), spike_level=rise, rearm_level=rearm)
    state = assembly.first_state(dataclasses.replace(plan, burn_in=duration / 10))
    state.keys[:] = state.keys[0]
    nothing = Probe(np.empty(0), np.empty(0, dtype=np.int64))
    try:
        output = engines.start("numba", system, state, 1).advance(duration, Inputs(plan).drive(0), nothing)
    except DivergenceError:  # the run itself did not, so this says nothing about it
        return 0, 0, (0.0, 0.0), (0, 0)
    spiked = output.spike_lasers[output.spike_times > 0]
    counts, (higher, lower) = np.split(np.bincount(spiked, minlength=system.size), [-2])
    good = np.flatnonzero(counts >= 0.97 * counts.max())
    best = good[good.size // 2]
    return int(counts[0]), int(counts.max()), (rise[best], rearm[best]), (int(higher), int(lower))


def warn_of_lost_currents(run: Run) -> None:
    network = run.network
    lost = np.flatnonzero((network.pump > 0) & (faults.pumps_as_set(network, network.pump) == 0))
    if lost.size:
        needed = network.pump[lost[0]] * network.lasers[lost[0]].threshold_current
        alerts.warn(
            f"current_step rounds {lost.size} of the pumps to zero (neuron {lost[0]} takes only "
            f"{needed:.3g} A); it is in amperes, so for 1 µA write 1e-6",
            AccuracyWarning,
        )


def warn_of_changed_times(run: Run) -> None:
    """For samples that no machine is at hand to judge: a calibration holds for its own tau and tau_u."""
    network, calibration = run.network, run.network.calibration
    if not calibration or not any(stage.n_samples for stage in run.schedule):
        return
    times = {"tau": (run.tau or 0.0, (network.tuning and network.tuning.tau) or calibration.tau)}
    if abs(network.coupling).max() and not network.tuning:
        # Stored networks may have the large machines' tau_u from 17 lasers on.
        sizes = [largest_component(network.coupling)] + [FEWEST_LARGE] * (network.size > MOST_SMALL)
        fitted = [calibration.tau_u_for(network.rule, size) for size in sizes]
        times["tau_u"] = (network.tau_u, min(fitted, key=lambda own: abs(own - network.tau_u)))
    changed = [
        f"{name} is {value:.3g} s, where the network was made for {own:.3g} s"
        for name, (value, own) in times.items()
        if abs(value / own - 1) > 0.02
    ]
    if changed:
        alerts.warn(
            f"{', and '.join(changed)}, so the samples do not follow the machine that the network was made "
            "for. Keep the calibration's value, or calibrate for yours and translate again; for tau_u, "
            "pypsn.tune also serves. check=False turns this check off",
            AccuracyWarning,
        )


def is_about_spikes(message: str) -> bool:
    """Whether a warning says only that spikes do not tell what the light did."""
    return message.startswith(("pulses go", "pulses cannot")) or "emit continuously" in message


CHECKS = (warn_of_continuous_emission, warn_of_uncounted_pulses, warn_of_lost_currents)


def diagnosed(run: Run) -> Run:
    for check in CHECKS:
        check(run)
    return run
