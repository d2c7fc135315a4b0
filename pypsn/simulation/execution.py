"""Driving an engine through a schedule, in chunks short enough for progress and Ctrl-C."""

import math
import time
from collections.abc import Hashable, Sequence

import numpy as np

from pypsn import _checks, engines
from pypsn.engines.base import Drive, State
from pypsn.errors import Interrupted
from pypsn.run import Plan, Run
from pypsn.simulation import assembly, control, planning
from pypsn.simulation.recording import Recorder

CHUNK_SECONDS = 0.1


def timeline_of(plan: Plan) -> Hashable:
    """Plans with equal timelines can share an engine without changing one another's results."""
    tick = assembly.tick_of(plan)
    physics = (plan.engine, plan.solver, plan.model, plan.noise, plan.step)
    return *physics, tick, math.ceil(plan.burn_in / tick), plan.trace_interval, plan.stage_ends.tobytes()


def execute(
    plans: Sequence[Plan], threads: int | None, progress: bool | None, earlier: Run | None = None
) -> list[Run]:
    """Run plans that have the same timeline side by side, or one plan on from an `earlier` run."""
    recorder = Recorder(plans)
    if earlier is None:
        state = State.join([assembly.first_state(plan) for plan in plans])
    else:
        state = earlier._checkpoint
        recorder.keep_start_of(earlier)
    system = assembly.system_of(plans)
    inputs = [assembly.Inputs(plan) for plan in plans]
    integrator = engines.start(plans[0].engine, system, state, control.thread_count(threads))

    # The end of a run must not shorten a step, or continuing it would differ from never stopping.
    # So the checkpoint is the last tick before the end, and the tick after it runs whole.
    tick, now = system.tick, state.time
    *changes, duration = plans[0].stage_ends.tolist()
    last_tick = max(now, math.floor(duration / tick) * tick)
    finish = math.ceil(duration / tick) * tick
    stage, drive, ticks_per_call = -1, None, 1

    with (
        control.progress_bar(progress, finish - now, "simulating") as bar,
        control.deferred_interrupt() as stop,
    ):
        while now < finish:
            if stop.is_set() and now < last_tick:
                raise Interrupted(recorder.runs(max(now, 0.0), integrator.state()))
            if drive is None or (stage < len(changes) and now >= changes[stage]):
                stage = int(np.searchsorted(changes, now, side="right")) if drive is None else stage + 1
                drive = Drive(*map(np.concatenate, zip(*(each.drive(stage) for each in inputs), strict=True)))
            until = min(
                (math.floor(now / tick) + ticks_per_call) * tick,
                last_tick if now < last_tick else finish,
                *changes[stage : stage + 1],
            )
            started = time.perf_counter()
            recorder.add(integrator.advance(until, drive, recorder.probe(now, until)), now, until)
            affordable = (until - now) / tick * CHUNK_SECONDS / max(time.perf_counter() - started, 1e-6)
            ticks_per_call = max(1, min(int(affordable), 8 * ticks_per_call))
            bar.update(until - now)
            now = until
            if now == last_tick:
                state = integrator.state()
    runs = recorder.runs(duration, state)
    if stop.is_set():
        raise Interrupted(runs)
    for run in runs:
        _warn_of_continuous_emission(run)
    return runs


def _warn_of_continuous_emission(run: Run) -> None:
    """A laser that stays bright never spikes again, and would pass for a silent one."""
    since = run._checkpoint.time - 10 * max(planning.gain_times(run.network))
    recent = slice(np.searchsorted(run.spike_times, since), None)
    spiked = run.spike_replicas[recent] * run.network.size + run.spike_neurons[recent]
    bright = np.setdiff1d(np.flatnonzero(~run._checkpoint.armed), spiked)
    if since > 0 and bright.size:
        _checks.warn(
            f"{bright.size} of the lasers (neuron {bright[0] % run.network.size}, for one) emit continuously "
            "instead of pulsing, and so count as silent; lower their pump, bias or excitation",
            RuntimeWarning,
        )
