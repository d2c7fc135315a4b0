"""The check that `simulate` makes of every run of a machine, at a small share of the run's cost."""

import functools
import math

from pypsn._util import alerts
from pypsn.checks.verification import procedure
from pypsn.checks.verification.result import Verification
from pypsn.checks.verification.rows import CLAMPS, MEANS, PAIRS, Row
from pypsn.checks.verification.stages import Case, Effort
from pypsn.errors import AccuracyWarning
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.matrices import count_connections
from pypsn.model.run import Run

# The effort follows from the size of the run and never from a clock, so a seed fixes the outcome.
_SWEEPS_PER_SAMPLE = 2.2
_START_UP = 20  # what a run costs before its first sample, in samples
_COSTLY_INPUTS = 300  # per neuron: as many make a sweep twice as dear, compared with a sample of the lasers
_SMALL_RUN = 20_000  # laser-samples, below which the fixed cost of the identities is too much
_LASER_SAMPLES_PER_STAGE = 100_000
_FEWEST_SAMPLES = 64  # in a small run; with fewer, noise hides all but the grossest error
_MOST_STAGES = 16
_FAR_OFF = 0.1
CLOSING = "; pypsn.verify(run, machine) tells more, and check=False turns this check off"


def warn_if_wrong(
    run: Run, machine: BoltzmannMachine, *, tuned: bool = False, remedy: str | None = None
) -> Verification | None:
    """Give one `AccuracyWarning` if the samples are measurably off. `tuned` picks the default remedy.

    Returns the check, or None if the run is too short for its silence to mean anything.
    """
    check = quick_check(run, machine)
    return check if warn_about(check, run, tuned=tuned, remedy=remedy, closing=CLOSING) else None


def warn_about(
    check: Verification | None, run: Run, *, tuned: bool, remedy: str | None = None, closing: str = ""
) -> bool:
    """Give the warning that this check calls for, if any, and say whether the outcome means anything."""
    remedy, text = remedy or ("Use a weaker machine" if tuned else "Pass tune=True"), None
    calibration = run.network.calibration
    if (
        not (tuned or run.network.tuning)
        and calibration
        and run.tau
        and not math.isclose(run.tau, calibration.tau, rel_tol=0.02)
    ):
        remedy = f"Leave tau alone, or pass calibration=pypsn.calibrate(tau={run.tau:.3g}) instead"
        # A short run may be too noisy to show the error.
        text = f"tau is {run.tau:.3g} s, but the lasers were calibrated for {calibration.tau:.3g} s. {remedy}"
    if check is not None:
        text = complaint(check, remedy) or (None if check else text)
    if text:
        alerts.warn(text + closing, AccuracyWarning)
    return bool(text) or (check is not None and max(row.noise for row in check.rows) < _FAR_OFF)


def quick_check(run: Run, machine: BoltzmannMachine) -> Verification | None:
    """`verify` with less effort, on the longest few stages; None if the run is too short to judge."""
    if run.tau is None:
        return None
    work = run.n_samples * run.replicas * machine.size
    if work < _SMALL_RUN and run.n_samples * run.replicas < _FEWEST_SAMPLES:
        return None
    wanted = min(_MOST_STAGES, 1 + work // _LASER_SAMPLES_PER_STAGE)
    lengths = [stage.n_samples or (stage.duration or 0) / run.tau for stage in run.schedule]
    chosen: list[int] = []
    for index in sorted(range(len(lengths)), key=lambda index: (-lengths[index], -index)):
        if len(chosen) < wanted and not procedure.obstacle(run, index):
            chosen.append(index)
    if not chosen:
        return None
    cases = (procedure.case_of(run, machine, index) for index in sorted(chosen))
    effort = functools.partial(frugal, n_stages=len(chosen))
    return procedure.verdict_on(cases, len(chosen), effort, procedure.TOLERANCE, run.seed, {}, run.names)


def frugal(case: Case, n_stages: int = 1) -> Effort:
    n_chains, n_samples, size = case.chains.shape
    total, inputs = n_chains * n_samples, max(1.0, count_connections(case.machine._matrix) / size)
    work = total * size
    neurons = min(size, 2000, max(64, int(work / inputs)))
    per_sample = _SWEEPS_PER_SAMPLE / (1 + inputs / _COSTLY_INPUTS)
    return Effort(
        sweeps=per_sample * n_chains * (n_samples + _START_UP / n_stages),
        neurons=neurons,
        pairs=min(max(2 * neurons, work // 500), 10_000),
        samples=0 if work < _SMALL_RUN else min(4096, max(256, total // 2)),
        pair_identities=max(2 * neurons, 64),
        unconnected=0,
    )


def complaint(check: Verification, remedy: str) -> str | None:
    """The text of the warning, if one is due."""
    blamed_alone = any(
        row.outliers.size and (row.mixed or row.name == CLAMPS)
        for row in check.rows
        if row.reference != "identity"
    )
    if blamed_alone and (single := check._single_fault()):
        if any(row.name == CLAMPS for row in check.rows):
            remedy += ". A laser that tuning names as broken cannot be clamped"
        return f"the samples do not follow the machine: {single}. {remedy}"
    far_off = [row for row in check.rows if _is_far_off(row)]
    wrong = [row for row in check.rows if row.bounds[0] > (0 if row in far_off else check.tolerance)]
    faulty = wrong or far_off
    if not faulty:
        return None
    stage = max(faulty, key=lambda row: row.error).stage
    rows = [row for row in check.rows if row.stage == stage]
    subject = "the samples" if all(row.stage == 0 for row in check.rows) else f"the samples of stage {stage}"
    figures = ", ".join(
        f"{row.error:.2f} in the {row.name} (noise {row.noise:.2f})"
        for row in rows
        if row.name in (MEANS, PAIRS) or row in wrong
    )
    measured = f"their rms error in spins is {figures}"
    blamed = any(row.stage == stage and (row.mixed or row.reference == "gibbs") for row in wrong)
    if blamed:
        unmixed = (
            "" if rows[0].mixed else " Gibbs chains have not mixed either, which explains only part of it."
        )
        return f"{subject} do not follow the machine: {measured}.{unmixed} {remedy}"
    cause = (
        "An ideal sampler might do no better in so few samples"
        if rows[0].mixed
        else "Ideal Gibbs chains of such a length have not mixed either, so the lasers may not be at fault"
    )
    return (
        f"{subject} are less certain than they look: {measured}. {cause}. Take more samples or replicas, "
        f"and if the error stays, {remedy[0].lower()}{remedy[1:]}"
    )


def _is_far_off(row: Row) -> bool:
    """Whether the averages are much further off than the number of samples suggests, for whatever cause."""
    if row.reference == "identity":
        return False
    expected = (2.5 + 4 / math.sqrt(len(row.sampled))) / math.sqrt(row._n_samples)
    reference_at_fault = row._sample_noise.rms < _FAR_OFF / 3 < row._reference_noise.rms
    return row.error > max(_FAR_OFF, expected) and not reference_at_fault
