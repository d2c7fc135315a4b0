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
from pypsn.model.laser import Laser
from pypsn.model.network import Network
from pypsn.model.run import Run
from pypsn.simulation import assembly, planning
from pypsn.simulation.inputs import Inputs

_PROBED_LASERS = 4
_PROBED_GAIN_TIMES = 400  # about 40 tau
_RUNGS = 7


def warn_of_continuous_emission(run: Run) -> None:
    """A laser that stays bright never spikes again, and would pass for a silent one."""
    since = run._checkpoint.time - 10 * max(planning.gain_times(run.network))
    recent = slice(np.searchsorted(run.spike_times, since), None)
    spiked = run.spike_replicas[recent] * run.network.size + run.spike_neurons[recent]
    bright = np.setdiff1d(np.flatnonzero(~run._checkpoint.armed), spiked)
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
        counted, emitted, better = _count(laser, pump, network.spike_levels, run.noise)
        if emitted - counted > max(3, 0.15 * emitted):
            alerts.warn(
                f"pulses go uncounted: alone at a pump of {pump:g}, neuron {neuron} emits "
                f"{emitted} pulses of which {counted} count as spikes; set other levels, such as "
                f"Network(..., spike_levels=({better[0]:.3g}, {better[1]:.3g})), or record its trace",
                AccuracyWarning,
            )
            return


def _counted_up_to(network: Network) -> float:
    """The pump up to which its pulses are known to be counted; below 0.9 there are none."""
    if network.spike_levels:
        return 0.9
    if network._distinct_lasers == {Laser()}:
        return 3.0
    return network.calibration.clamp_pump if network.calibration else 0.9


@functools.lru_cache(maxsize=1024)
def _count(
    laser: Laser, pump: float, levels: tuple[float, float] | None, noise: Noise
) -> tuple[int, int, tuple[float, float]]:
    """The spikes at these levels, the most at any on a ladder, and those. All see one random path."""
    alone = Network([pump], laser=laser, spike_levels=levels)
    duration = _PROBED_GAIN_TIMES * planning.gain_times(alone)[0]
    plan = planning.plan(alone, duration=duration, noise=noise, engine="numba", replicas=_RUNGS + 1, seed=0)
    lowest = 20 * pulse_shape.glow_photons(laser)
    rungs = np.geomspace(lowest, max(pulse_shape.peak_photons(laser), 100 * lowest), _RUNGS)
    rise, rearm = np.hstack([alone._spike_levels, [rungs, rungs / 4]])
    system = dataclasses.replace(assembly.system_of([plan]), spike_level=rise, rearm_level=rearm)
    state = assembly.first_state(dataclasses.replace(plan, burn_in=duration / 10))
    state.keys[:] = state.keys[0]
    nothing = Probe(np.empty(0), np.empty(0, dtype=np.int64))
    try:
        output = engines.start("numba", system, state, 1).advance(duration, Inputs(plan).drive(0), nothing)
    except DivergenceError:  # the run itself did not, so this says nothing about it
        return 0, 0, (0.0, 0.0)
    counts = np.bincount(output.spike_lasers[output.spike_times > 0], minlength=system.size)
    good = np.flatnonzero(counts >= 0.97 * counts.max())
    best = good[good.size // 2]
    return int(counts[0]), int(counts.max()), (rise[best], rearm[best])


def warn_of_changed_times(run: Run) -> None:
    """For samples that no machine is at hand to judge: a calibration holds for its own tau and tau_u."""
    network, calibration = run.network, run.network.calibration
    if not calibration or not any(stage.n_samples for stage in run.schedule):
        return
    times = {"tau": (run.tau or 0.0, calibration.tau)}
    if abs(network.coupling).max() and not network.tuning:
        times["tau_u"] = (network.tau_u, calibration.tau_u_for(network.rule, network.size))
    changed = [
        f"{name} is {value:.3g} s, where the calibration holds for {own:.3g} s"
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


CHECKS = (warn_of_continuous_emission, warn_of_uncounted_pulses)


def diagnosed(run: Run) -> Run:
    for check in CHECKS:
        check(run)
    return run
