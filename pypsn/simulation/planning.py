"""Checking a request and resolving its defaults, before anything is simulated."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pypsn import engines
from pypsn._util import require
from pypsn._util.types import Floats, Model, Noise, Seed
from pypsn.errors import CalibrationError
from pypsn.model import equations
from pypsn.model.calibration_record import Calibration, check_calibration, checked_physics
from pypsn.model.laser import HIGHEST_PUMP, Laser, warn_if_noise_matters
from pypsn.model.names import Clamp, Neuron, placed_clamp
from pypsn.model.network import Network
from pypsn.model.rules import warn_beyond_range
from pypsn.model.run import Plan
from pypsn.model.schedule import Stage
from pypsn.simulation.idle_faults import warn_of_rounding

_STEP_RANGE = (0.01, 4.0)
_BURN_IN_GAIN_TIMES = 200  # about 20 tau
_BURN_IN_DELAYS = 4
_BYTES_PER_SPIKE = 16
_BYTES_PER_LASER = 1000


def plan(network: Network, *, engine: str = "auto", solver: str | None = None, **options: Any) -> Plan:
    return on_engine([draft(network, **options)], engine, solver)[0]


def on_engine(
    plans: Sequence[Plan], engine: str, solver: str | None, on_executor: bool = False
) -> list[Plan]:
    """The plans with their engine and solver, which "auto" chooses by the size of the whole job."""
    job = engines.Workload(plans, on_executor=on_executor)
    chosen = {model: engines.choose(engine, model, solver, job) for model in {plan.model for plan in plans}}
    return [dataclasses.replace(p, engine=chosen[p.model][0], solver=chosen[p.model][1]) for p in plans]


def draft(
    network: Network,
    *,
    n_samples: int | None = None,
    duration: float | None = None,
    schedule: Iterable[Stage] | None = None,
    clamp: Clamp | None = None,
    seed: Seed = None,
    model: Model | None = None,
    noise: Noise | None = None,
    step: float = 1.0,
    replicas: int = 1,
    burn_in: float | None = None,
    tau: float | None = None,
    calibration: Calibration | None = None,
    trace_interval: float | None = None,
    trace_neurons: Sequence[Neuron] | None = None,
    initial: Any = None,
) -> Plan:
    """A plan that has no engine and solver yet."""
    check_calibration(calibration)
    warn_of_rounding(network)
    if calibration and calibration != network.calibration:
        if network.calibration is not None:
            raise CalibrationError(
                "this network was made with another calibration; translate the machine again"
            )
        network = network.replace(calibration=calibration)
    if noise is None and model != "discrete" and not network.calibration:
        warn_if_noise_matters(network._distinct_lasers)
    model, noise = physics_of(network.calibration, model, noise)
    if network.calibration and not network.allow_mismatch:
        network.calibration.check_physics(model, noise)
    if not _STEP_RANGE[0] <= require.positive("step", step) <= _STEP_RANGE[1]:
        raise ValueError(
            f"step multiplies the solver's own step sizes, so it has no unit and lies between "
            f"{_STEP_RANGE[0]} and {_STEP_RANGE[1]}, not {step!r}"
        )
    if tau is None and (known := calibration_of(network, model, noise)):
        tau = known.tau
    if burn_in is None:
        settling = _BURN_IN_GAIN_TIMES * max(gain_times(network)) + _BURN_IN_DELAYS * network._longest_delay
        burn_in = settling if initial is None else 0.0
    if trace_interval is None and trace_neurons is not None:
        raise ValueError("trace_neurons needs trace_interval, the time in seconds between recorded points")
    traced = range(network.size if trace_interval else 0) if trace_neurons is None else trace_neurons
    request = Plan(
        network=network,
        schedule=(),
        model=model,
        noise=noise,
        engine="",
        solver="",
        step=float(step),
        seed=require.seed_number(seed),
        replicas=require.count("replicas", replicas),
        burn_in=0.0 if burn_in == 0 else require.seconds("burn_in", burn_in),
        tau=None if tau is None else require.time_constant("tau", tau),
        trace_interval=None if trace_interval is None else require.seconds("trace_interval", trace_interval),
        trace_neurons=tuple(sorted(network._positions("trace_neurons", traced).tolist())),
        initial=None if initial is None else _checked_initial(initial, network),
    )
    stages = stages_of(n_samples, duration, schedule)
    if clamp is not None:
        held = placed_clamp(clamp, network.size, network.names)
        stages = [stage._placed(network.size, network.names) for stage in stages]
        stages = [stage.replace(clamp=held | stage.clamp) for stage in stages]
    return with_schedule(request, stages)


def _checked_initial(initial: Any, network: Network) -> Floats:
    size, p = network.size, network._laser_arrays
    populations = require.real_array("initial", initial, min(max(np.ndim(initial), 1), 2))
    if populations.shape not in ((3,), (size, 3)):
        raise ValueError(
            f"initial holds S, n_e and n_a, once for all lasers or in a row for each of the {size}, "
            f"but its shape is {populations.shape}"
        )
    if not 0 <= populations.min() <= populations.max() <= 1e15:
        raise ValueError("initial counts photons and excited dipoles, so it must lie between 0 and 1e15")
    if (populations[..., 2] > p.n0a).any() or (equations.empty_dipoles(p, populations[..., 1]) < 0).any():
        raise ValueError(
            "initial has more excited dipoles than fit: n_e is at most n0 (chi + 1) / 2, and n_a n0a"
        )
    return populations


def stages_of(n_samples: int | None, duration: float | None, schedule: Iterable[Stage] | None) -> list[Stage]:
    if sum(length is not None for length in (n_samples, duration, schedule)) != 1:
        raise ValueError(
            "say how long to run with exactly one of n_samples, duration (in seconds) and schedule"
        )
    if schedule is None:
        return [Stage(n_samples=n_samples, duration=duration)]
    stages = list(schedule) if isinstance(schedule, Iterable) else []
    if not stages or not all(isinstance(stage, Stage) for stage in stages):
        raise ValueError("schedule must be a sequence of at least one pypsn.Stage")
    return stages


def with_schedule(request: Plan, stages: Sequence[Stage]) -> Plan:
    """The plan with this schedule, if that suits the network and fits in memory."""
    stages = [stage._placed(request.network.size, request.network.names) for stage in stages]
    if request.network.size == 1:
        stages = [stage._for_one_laser() for stage in stages]
    request = dataclasses.replace(Plan(**request._settings()), schedule=tuple(stages))
    network = request.network
    for stage in stages:
        stage._check_size(network.size)
    remedy = "these lasers have no calibration; build the network with calibration=pypsn.calibrate(laser)"
    if needs_calibration(request):
        if not (calibration := calibration_of(network, request.model, request.noise)):
            raise CalibrationError(f"clamps and biases need a calibration, and {remedy}, or set Stage(pump=)")
        if biases := [stage.bias for stage in stages if stage.bias is not None]:
            warn_beyond_range(calibration, np.abs(biases).max(axis=0))
    if request.tau is None and any(stage.n_samples for stage in stages):
        raise CalibrationError(f"n_samples needs the period tau, and {remedy}, or pass tau= or duration=")

    for stage in stages:
        stage._check_length(stage.duration or (stage.n_samples or 0) * (request.tau or 0.0))
    if request.burn_in and (first := stages[0]._pumps()) is not None and first.max() > HIGHEST_PUMP:
        raise ValueError(
            f"the burn-in would hold the first pump, of {first.max():g} times threshold, for all its "
            "length; begin with a lower one, or pass burn_in=0"
        )

    end, lasers = request.stage_ends[-1], network.size * request.replicas
    spikes = lasers * end / (20 * min(gain_times(network)))
    require.fits_in_memory(
        f"{lasers:,} lasers and their roughly {spikes:.1g} spikes",
        spikes * _BYTES_PER_SPIKE + lasers * _BYTES_PER_LASER,
        "split the run into shorter ones",
    )
    if delay := network._longest_delay:
        ticks = 8 * delay / (request.step * min(network.tau_u / 4, *gain_times(network)))
        require.fits_in_memory("the light in flight", 16 * lasers * ticks, "shorten the delay")
    if request.trace_interval:
        values = (4 * len(request.trace_neurons) * request.replicas + 1) * end / request.trace_interval
        remedy = "raise trace_interval, or name fewer trace_neurons"
        require.fits_in_memory("the traces", values * 8, remedy)
    return request


def needs_calibration(request: Plan) -> bool:
    return any(stage._held.size or stage.bias is not None for stage in request.schedule)


def calibration_of(network: Network, model: Model, noise: Noise) -> Calibration | None:
    """The network's own calibration, else the shipped one if every laser is the default."""
    if network.calibration is None and network._distinct_lasers == {Laser()}:
        return Calibration.shipped(model, noise)
    return network.calibration


def physics_of(
    calibration: Calibration | None, model: Model | None, noise: Noise | None
) -> tuple[Model, Noise]:
    """The model and noise asked for; where they are left open, those of the calibration."""
    if model is None:
        model = calibration.model if calibration else "langevin"
    if noise is None:
        noise = calibration.noise if calibration and calibration.model == model else "paper"
    return checked_physics(model, noise)


def gain_times(network: Network) -> list[float]:
    return [equations.gain_time(laser, laser.threshold_pump) for laser in network._distinct_lasers]
