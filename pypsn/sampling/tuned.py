"""`simulate(tune=True)`: tuning under the run's own conditions, clamps and biases."""

import dataclasses
from typing import Any

import numpy as np

from pypsn._util import alerts
from pypsn.errors import Interrupted
from pypsn.mapping import tuning
from pypsn.mapping.tuning import evidence
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.run import Plan
from pypsn.model.schedule import Stage
from pypsn.simulation import planning
from pypsn.simulation.recording import unstarted


def tuned_plan(
    plan: Plan, machine: BoltzmannMachine, engine: str, threads: int | None, progress: bool | None
) -> Plan:
    """Ctrl-C raises `Interrupted` with a run that has not begun, of the network so far."""
    options: dict[str, Any] = {name: getattr(plan, name) for name in ("model", "noise", "step", "tau")}
    # "auto" would judge each short round as a small job.
    options["engine"] = "numba" if engine == "auto" else engine
    options["solver"] = plan.solver if plan.engine == options["engine"] else None
    network, stages = plan.network, _distinct_inputs(plan)
    calibration = planning.calibration_of(network, plan.model, plan.noise)
    inputs = any(stage._held.size or stage.bias is not None for stage in stages)
    under_inputs = inputs and network.size <= evidence.MOST_LASERS and plan.noise != "none"
    try:
        if not under_inputs or evidence.needs_free_tuning(network):
            with alerts.held_warnings() as held:
                seed = np.random.SeedSequence([plan.seed, 1])
                network = tuning.tune(
                    network, machine, seed=seed, threads=threads, progress=progress, **options
                )
            for warning in () if under_inputs and not (network.tuning and network.tuning.broken) else held:
                alerts.warn(*warning)
        if under_inputs and calibration:
            trials = evidence.Rehearsal(options, threads, np.random.default_rng([plan.seed, 2]))
            aim = evidence.aim_at_stages(machine, stages, trials.rng)
            network = evidence.tuned_for(network, aim, calibration, trials, progress=progress)
    except KeyboardInterrupt as stop:
        network = getattr(stop, "network", network).replace(tuning=None, machine=machine)
        raise Interrupted([unstarted(dataclasses.replace(plan, network=network))]) from None
    return dataclasses.replace(plan, network=network)


def _distinct_inputs(plan: Plan) -> list[Stage]:
    """One of each kind among the stages that stand for a machine, and leave a neuron free."""
    kinds = {
        (frozenset(stage.clamp.items()), None if stage.bias is None else stage.bias.tobytes()): stage
        for stage in plan.schedule
        if stage.pump is None
        and not stage.pulses
        and stage.coupling_scale == 1
        and stage._held.size < plan.network.size
    }
    return list(kinds.values())
