"""What a tuning hands back: its network, its record, and advice that suits what went wrong."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pypsn._util import control
from pypsn.mapping.tuning import verdict
from pypsn.mapping.tuning.course import MOST_ROUNDS, Course
from pypsn.mapping.tuning.effective import effective_machine
from pypsn.mapping.tuning.gauge import Reading
from pypsn.mapping.tuning.misfit import MARGIN
from pypsn.model.network import Network
from pypsn.model.tuning_record import Tuning


def finished(course: Course, reading: Reading) -> Network:
    """With clamp trims. A network that is returned as it was given keeps its own."""
    descent, gauge = course.descent, course.gauge
    broken = gauge.devices.broken.any()
    if not descent or (reading.network is course.network and not broken):
        return reading.network.rounded()
    if broken or not (machine := course.machine):
        samples = descent.recent_samples() if reading.network is descent.reading.network else reading.rows
        machine = effective_machine(samples, gauge.trained)
    return descent.knobs.with_trims(so_far(course, reading), machine, reading.seen)


def so_far(course: Course, reading: Reading | None = None) -> Network:
    """As the lasers last had it. A step that has not been measured is left out."""
    latest = reading or (course.descent and course.descent.reading)
    return course.gauge.bench.limits.applied(latest.network if latest else course.network).rounded()


def record_of(course: Course, reading: Reading) -> Tuning:
    gauge = course.gauge
    converged = gauge.converged(reading)
    # Where all errors follow one collective coordinate, their rms scatters as widely as a single error.
    possible = verdict.possible_tolerance(reading.misfit.round, MARGIN + bool(gauge.aim.collective))
    return Tuning(
        tuple(course.history),
        converged,
        tuple(np.flatnonzero(gauge.devices.broken).tolist()),
        gauge.aim.mixed,
        too_noisy=not converged and possible <= gauge.tolerance,
        tau=gauge.bench.tau,
    )


def advice(course: Course, reading: Reading, record: Tuning) -> Iterator[str]:
    gauge, found, descent = course.gauge, reading.misfit.round, course.descent
    reached = gauge.bench.limits.reached(reading.network)
    cut_short = course.rounds is not None and course.rounds < MOST_ROUNDS // 2
    if record.broken and np.isfinite(gauge.bench.limits.pump).any():
        yield "a laser whose midpoint is above or just below max_current counts as broken"
    if record.converged or not descent:
        return
    if reading.network is course.network:
        yield "nothing better than the given network was found, so it is returned"
    if verdict.are_stuck(found, gauge.replicas):
        yield f"the lasers seldom change state, so {_weaker(course)}"
    elif descent.knobs.prior(reading.network, reading.seen).binds and not cut_short:
        yield (
            "max_weight or weight_decay holds the weights back; stronger ones fit better but mix "
            f"more slowly, and tolerance={verdict.ample_tolerance(found):g} accepts this fit"
        )
    elif record.too_noisy:
        yield verdict.remedy_for_noise(found, gauge.tolerance, gauge.n_samples)
    elif reached:
        yield f"some settings are at their limit, so raise {' or '.join(reached)}, or {_weaker(course)}"
    elif cut_short:
        yield "raise rounds, or leave it out"
    elif course.machine is None or not gauge.trained.covers(course.machine.pairs):
        yield (
            "these couplings may not reach the target, as those that are zero stay zero; connect more "
            f"lasers, or accept this with tolerance={verdict.ample_tolerance(found):g}"
        )
    else:
        yield f"these lasers may not reach the target, so {_weaker(course)}"


def _weaker(course: Course) -> str:
    if course.machine:
        return "translate and tune a weaker machine, such as one with half the weights and biases"
    return "start from weaker weights, and keep them so with max_weight"


@contextlib.contextmanager
def kept_on_failure(course: Course, meaning: Mapping[str, Any]) -> Iterator[None]:
    """Any exception leaves with the network so far, which gets the `meaning` of the given one back."""

    def network() -> Network:
        return so_far(course).replace(**meaning)

    try:
        with control.interrupt_with(network=network):
            yield
    except Exception as error:
        vars(error)["network"] = network()
        if course.descent:
            error.add_note("The network tuned so far is in this exception's `network`; tune that to go on.")
        raise
