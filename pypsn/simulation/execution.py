"""Driving an engine through a schedule, in chunks short enough for progress and Ctrl-C."""

import math
import time
from collections.abc import Hashable, Sequence

import numpy as np

from pypsn import engines
from pypsn._util import control
from pypsn.engines.base import State
from pypsn.errors import DivergenceError, Interrupted
from pypsn.model.run import Plan, Run
from pypsn.simulation import assembly
from pypsn.simulation.inputs import Inputs, StageDrive, timing_of
from pypsn.simulation.recording import Recorder

CHUNK_SECONDS = 0.1


def timeline_of(plan: Plan) -> Hashable:
    """Plans with equal timelines can share an engine without changing one another's results."""
    tick = assembly.tick_of(plan)
    physics = (plan.engine, plan.solver, plan.model, plan.noise, plan.step)
    links = (plan.network._longest_delay > 0, plan.network.amplifier is None)
    times = (tick, math.ceil(plan.burn_in / tick), plan.trace_interval, plan.stage_ends.tobytes())
    return physics, links, times, timing_of(plan)


def execute(
    plans: Sequence[Plan], threads: int | None, progress: bool | None, earlier: Run | None = None
) -> list[Run]:
    """Run plans that have the same timeline side by side, or one plan on from an `earlier` run."""
    recorder = Recorder(plans)
    if earlier is None:
        state = State.join([assembly.first_state(plan) for plan in plans])
    else:
        state = assembly.continued_state(earlier, plans[0])
        recorder.keep_start_of(earlier)
    inputs = [Inputs(plan) for plan in plans]
    engine = plans[0].engine
    integrator = engines.start(engine, assembly.system_of(plans), state, control.thread_count(threads))

    # The end of a run must not shorten a step, or continuing it would differ from never stopping.
    # So the checkpoint is the last tick before the end, and the tick after it runs whole.
    tick, now = assembly.tick_of(plans[0]), state.time
    *changes, duration = plans[0].stage_ends.tolist()
    last_tick = max(now, math.floor(duration / tick) * tick)
    finish = math.ceil(duration / tick) * tick
    stage, drive, ticks_per_call = -1, None, 1

    with (
        control.progress_bar(progress, finish - now, f"simulating on {engine}") as bar,
        control.deferred_interrupt() as stop,
    ):
        while now < finish:
            if stop.is_set() and now < last_tick:
                raise Interrupted(recorder.runs(max(now, 0.0), integrator.state()))
            if drive is None or (stage < len(changes) and now >= changes[stage]):
                stage = int(np.searchsorted(changes, now, side="right")) if drive is None else stage + 1
                drive = StageDrive(inputs, stage)
            ticks = max(1, int(min(ticks_per_call, (drive.horizon(now) - now) / tick)))
            until = min(
                (math.floor(now / tick) + ticks) * tick,
                last_tick if now < last_tick else finish,
                *changes[stage : stage + 1],
            )
            started = time.perf_counter()
            try:
                output = integrator.advance(until, drive.during(now, until), recorder.probe(now, until))
            except DivergenceError as error:
                if len(plans) == 1:  # the user knows neurons, not the lasers of all replicas
                    error.lasers = tuple(sorted({k % plans[0].network.size for k in error.lasers}))
                raise
            recorder.add(output, now, until)
            affordable = (until - now) / tick * CHUNK_SECONDS / max(time.perf_counter() - started, 1e-6)
            ticks_per_call = max(1, min(int(affordable), 8 * ticks_per_call))
            bar.update(until - now)
            now = until
            if now == last_tick:
                state = integrator.state()
    runs = recorder.runs(duration, state)
    if stop.is_set():
        raise Interrupted(runs)
    return runs
