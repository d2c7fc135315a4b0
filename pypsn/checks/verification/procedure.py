"""`verify`: which stages of a run can be judged, and against which machines."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn._util.types import Bits, Ints, Seed
from pypsn.analysis.chains import chains_of, names_of
from pypsn.checks.verification.result import Verification
from pypsn.checks.verification.stages import Case, Effort, judge
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.names import Clamp, Names, check_same_order, placed_clamp
from pypsn.model.run import Run
from pypsn.model.schedule import Stage

TOLERANCE = 0.05
FEWEST_SAMPLES = 8
_SETTLING = 10  # samples that are left out after the inputs change
_STREAM = 0x7E51F7  # keeps the reference's random numbers apart from those of a run with the same seed


def verify(
    run: Run | Any,
    machine: BoltzmannMachine,
    *,
    tolerance: float = TOLERANCE,
    stage: int | None = None,
    clamp: Clamp | None = None,
    effort: float = 1.0,
    seed: Seed = None,
) -> Verification:
    """Do these samples follow this machine? Print the result, or read its `verdict`.

    The means and the products of connected pairs are compared with exact values, or beyond 24 free
    neurons with Gibbs chains. Identities that hold in any one mode, such as ⟨z_k⟩ = ⟨σ(u_k)⟩, are
    tested too, and still judge the samples where the chains do not mix. One neuron that is far off, a
    rare state that is off by a factor of three, and a clamp that did not hold each count as a difference.

    Args:
        run: a run, each stage of which is judged under its own clamps and biases; or zeros and ones,
            as samples × neurons or as chains × samples × neurons.
        tolerance: the rms error, in spins s = 2z − 1, that counts as agreement.
        stage: judge only this stage of a run.
        clamp: the neurons that were held, for plain samples.
        effort: multiplies the longest that the Gibbs chains may run.
        seed: of the Gibbs chains. By default it follows from the run's, so the result is repeatable.
    """
    if not isinstance(machine, BoltzmannMachine):
        raise TypeError(f"verify takes a run and then a BoltzmannMachine, not a {type(machine).__name__}")
    tolerance, effort = require.positive("tolerance", tolerance), require.positive("effort", effort)
    check_same_order("the samples and the machine", names_of(run), machine.names)
    names = machine.names or names_of(run)
    cases: Iterable[Case]
    if isinstance(run, Run):
        if clamp is not None:
            raise ValueError("a run knows its clamps; clamp= is for plain samples")
        _check_size(run.network.size, machine)
        every = range(len(run.schedule))
        if stage is not None:
            run._sample_span(stage)  # refuses a stage that the run does not have
        asked = every if stage is None else [every[int(stage)]]
        skipped = {index: reason for index in asked if (reason := obstacle(run, index))}
        if len(skipped) == len(asked):
            raise ValueError(f"there is nothing to verify: stage {asked[0]} {skipped[asked[0]]}")
        cases, count = (
            (case_of(run, machine, k) for k in asked if k not in skipped),
            len(asked) - len(skipped),
        )
    else:
        chains = chains_of(run, stage)
        _check_size(chains.shape[2], machine)
        if (total := chains.shape[0] * chains.shape[1]) < FEWEST_SAMPLES:
            raise ValueError(f"verify needs at least {FEWEST_SAMPLES} samples, not {total}")
        held = Stage(n_samples=1, clamp=placed_clamp(clamp, machine.size, names))
        cases, count, skipped = [_case(0, chains, machine, held)], 1, {}
    if seed is None:
        seed = (run.seed or 0) if isinstance(run, Run) else 0
    spend = functools.partial(_thorough, effort=effort, n_stages=count)
    return verdict_on(cases, count, spend, tolerance, require.seed_number(seed), skipped, names)


def verdict_on(
    cases: Iterable[Case],
    count: int,
    effort: Callable[[Case], Effort],
    tolerance: float,
    seed: int,
    skipped: dict[int, str],
    names: Names | None = None,
) -> Verification:
    rng = np.random.default_rng([_STREAM, seed])
    rows = [row for case in cases for row in judge(case, effort(case), tolerance, count, rng)]
    return Verification(rows=tuple(rows), tolerance=tolerance, skipped=skipped, names=names)


def obstacle(run: Run, index: int) -> str | None:
    """Why a stage cannot be judged, if it cannot."""
    stage = run.schedule[index]
    if stage.pump is not None or stage.pulses or stage.coupling_scale != 1:
        return "has its own pump, pulses or coupling_scale, so it stands for no known machine"
    if stage._held.size == run.network.size:
        return "clamps every neuron"
    if run.replicas * kept_samples(run, index) < FEWEST_SAMPLES:
        return f"has fewer than {FEWEST_SAMPLES} samples to judge"
    return None


def kept_samples(run: Run, index: int) -> int:
    """How many of a stage's samples, in each replica, come after the lasers have settled."""
    first, last = run._sample_span(index)
    return last - first - (min(_SETTLING, (last - first) // 2) if index else 0)


def case_of(run: Run, machine: BoltzmannMachine, index: int) -> Case:
    chains = chains_of(run, index)[:, -kept_samples(run, index) :]
    return _case(index, chains, machine, run.schedule[index], run.network.coupling)


def _case(index: int, chains: Bits, machine: BoltzmannMachine, stage: Stage, coupling: Any = None) -> Case:
    free, slipped = np.arange(machine.size), None
    if stage.bias is not None:
        machine = machine.replace(biases=machine.biases + stage.bias)
    if stage._held.size:
        machine = machine.given(stage.clamp)
        free = np.delete(free, stage._held)
        slipped = stage._held, stage._values, abs(chains[..., stage._held].mean(axis=(0, 1)) - stage._values)
        chains = chains.take(free, axis=2)
    coupled = None if coupling is None else functools.partial(_among, coupling, free)
    return Case(index, np.ascontiguousarray(chains), machine, free, coupled, slipped)


def _among(coupling: Any, neurons: Ints) -> sparse.csr_array:
    return sparse.csr_array(coupling)[neurons][:, neurons]


def _thorough(case: Case, effort: float, n_stages: int) -> Effort:
    n_chains, n_samples, size = case.chains.shape
    return Effort(
        sweeps=effort * max(8 * n_chains * n_samples, 4e7 / n_stages / size),
        neurons=size,
        pairs=200_000,
        samples=2**17,
        pair_identities=min(max(8 * size, 2000), 100_000),
        unconnected=min(max(size, 200), 20_000),
    )


def _check_size(size: int, machine: BoltzmannMachine) -> None:
    if size != machine.size:
        raise ValueError(
            f"the samples are of {size:,} neurons and the machine has {machine.size:,}; "
            "pass the whole machine that was sampled, with its clamped neurons"
        )
