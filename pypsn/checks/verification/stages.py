"""Judging the samples of one stage against the machine that they should follow."""

import dataclasses
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pypsn._util.types import Bits, Floats, Ints
from pypsn.analysis.uncertainty import Batches
from pypsn.checks.verification import identities, rare, reference, rows
from pypsn.checks.verification.noise import Noise
from pypsn.checks.verification.rows import Row
from pypsn.model.boltzmann import BoltzmannMachine


class Effort(NamedTuple):
    """What may be spent on a stage. Where a machine has more than the limits, a random part is judged.

    Attributes:
        sweeps: of the Gibbs chains together.
        samples: the most that the identities are evaluated on; with 0 they are left out.
    """

    sweeps: float
    neurons: int
    pairs: int
    samples: int
    pair_identities: int
    unconnected: int


@dataclasses.dataclass(frozen=True)
class Case:
    """The samples of a stage's free neurons, as chains × samples × neurons, and their machine.

    `numbers` are those of the free neurons in the whole machine. `coupled` gives the pairs of them
    that the lasers couple, as a sparse matrix, where that is known. `slipped` has the clamped neurons,
    their values, and the share of the samples in which each had the other one.
    """

    stage: int
    chains: Bits
    machine: BoltzmannMachine
    numbers: Ints
    coupled: Callable[[], sparse.csr_array] | None = None
    slipped: tuple[Ints, Bits, Floats] | None = None


def judge(case: Case, effort: Effort, tolerance: float, n_stages: int, rng: np.random.Generator) -> list[Row]:
    machine, (n_chains, n_samples, size) = case.machine, case.chains.shape
    neurons = _some(size, effort.neurons, rng)
    links = _links(machine, neurons)
    upper = links[links[:, 0] < links[:, 1]] if len(neurons) == size else links
    selection = reference.Selection(neurons, upper[_some(len(upper), effort.pairs, rng)])
    pairs = links[_some(len(links), effort.pair_identities, rng)]
    others = _unconnected(case, neurons, effort.unconnected, rng)

    row = functools.partial(
        Row, stage=case.stage, _n_samples=n_chains * n_samples, _tolerance=tolerance, _n_stages=n_stages
    )
    chains = functools.partial(reference.gibbs_chains, machine, selection, effort.sweeps, tolerance, rng)
    if reference.can_enumerate(size, effort.sweeps):
        exact = reference.enumerated(machine, selection)
        found = _moment_rows(case, selection, exact, None, row)
        # Only a difference needs explaining: would an ideal sampler have stayed in one mode too?
        large = 2 * max(tolerance, 1 / np.sqrt(n_chains * n_samples))
        if any(each.outliers.size for each in found):
            found = _moment_rows(case, selection, exact, chains(patient=True), row)
        elif any(each.error > large for each in found) and not chains().mixed:
            found = [dataclasses.replace(each, mixed=False) for each in found]
    else:
        found = _moment_rows(case, selection, None, chains(), row)
    if effort.samples:
        found += _identity_rows(case, (neurons[:, None], pairs, others), effort.samples, row)
    return _clamp_rows(case, tolerance, row) + found


def _clamp_rows(case: Case, tolerance: float, row: Callable[..., Row]) -> list[Row]:
    """A row for the clamps that did not hold, if there are any."""
    if case.slipped is None or not (failed := 2 * case.slipped[2] > tolerance).any():
        return []
    held, values, shares = (part[failed] for part in case.slipped)
    spins = 2.0 * values - 1
    sides = dict(sampled=spins * (1 - 2 * shares), expected=spins, standard_errors=0 * spins)
    return [row(name=rows.CLAMPS, reference="clamp", neurons=held[:, None], _sample_noise=Noise(), **sides)]


def _moment_rows(
    case: Case,
    selection: reference.Selection,
    exact: tuple[Floats, Floats] | None,
    chains: reference.Chains | None,
    row: Callable[..., Row],
) -> list[Row]:
    n_chains, n_samples, size = case.chains.shape
    batches = Batches.of(n_chains, n_samples)
    values = selection.means(case.chains.reshape(-1, size), batches.edges)
    found = []
    for kind, (name, named) in enumerate(
        [(rows.MEANS, selection.neurons[:, None]), (rows.PAIRS, selection.pairs)]
    ):
        if not len(named):
            continue
        noise = Noise.of(values[kind], batches)
        variances, theirs = _variances(values[kind], noise), Noise()
        source = "exact" if exact else "gibbs"
        if exact:
            expected = exact[kind]
            if chains:  # a run that has missed a rare state shows no noise, but ideal chains miss it too
                ideal_variances = (
                    np.mean((chains.means[kind] - expected) ** 2, axis=0)
                    * chains.length
                    / (n_chains * n_samples)
                )
                variances = np.maximum(variances, np.minimum(ideal_variances, 1 - expected**2))
        elif chains:
            means, spread = chains.means[kind], chains.spreads[kind]
            # A run that lingers in one mode cannot see its own noise, but the chains' spread shows it.
            length = n_samples if chains.mixed else min(n_samples, chains.length)
            ideal = spread.scaled(min(chains.length / length, 1 / max(spread.variance, 1e-9)) / n_chains)
            noise, variances = max(noise, ideal), np.maximum(variances, _variances(means, ideal))
            if chains.symmetric and name == rows.MEANS:
                source, expected = "symmetry", np.zeros(len(named))
            else:
                # Unmixed chains do not know the weights of their modes, so averaging them gains nothing.
                expected, theirs = means.mean(axis=0), spread.scaled(1 / len(means) if chains.mixed else 1)
                variances = variances + _variances(means, theirs)
        found.append(
            row(
                name=name,
                reference=source,
                neurons=case.numbers[named],
                sampled=batches.shares @ values[kind],
                expected=expected,
                standard_errors=np.sqrt(variances),
                mixed=chains.mixed if chains else True,
                _sample_noise=noise,
                _reference_noise=theirs,
            )
        )
    if exact and len(found) == 2 and np.array_equal(selection.neurons, np.arange(size)):
        by_batch = rare.pair_states(*values, selection.pairs)
        found[1] = _with_pair_states(found[0], found[1], by_batch, selection.pairs, batches)
    return found


def _with_pair_states(means: Row, products: Row, by_batch: Floats, pairs: Ints, batches: Batches) -> Row:
    """A state that was missed shows no noise, so it gets all that of the moments behind it."""
    sampled, expected = batches.shares @ by_batch, rare.pair_states(means.expected, products.expected, pairs)
    most = (products.standard_errors + means.standard_errors[pairs].sum(axis=1)) / 4
    errors = np.where(sampled > expected, [batches.errors(each) for each in by_batch], most)
    return dataclasses.replace(products, _pair_states=np.array([sampled, expected, errors]))


def _identity_rows(
    case: Case, named: tuple[Ints, Ints, Ints], most: int, row: Callable[..., Row]
) -> list[Row]:
    n_chains, n_samples, size = case.chains.shape
    batches = Batches.of(n_chains, n_samples)
    lengths = np.diff(batches.edges)[:, None]
    each = min(lengths.min(), max(1, most // len(lengths)))
    chosen = batches.edges[:-1, None] + np.arange(each) * lengths // each
    sides = identities.both_sides(
        case.machine, case.chains.reshape(-1, size), chosen, named[0][:, 0], np.concatenate(named[1:])
    )
    names = (rows.NEURON_IDENTITIES, rows.PAIR_IDENTITIES, rows.OTHER_IDENTITIES)
    found, end = [], 0
    for name, neurons in zip(names, named, strict=True):
        start, end = end, end + len(neurons)
        if len(neurons):
            left, right = (side[:, start:end] for side in sides)
            noise = Noise.of(gaps := left - right, batches)
            found.append(
                row(
                    name=name,
                    reference="identity",
                    neurons=case.numbers[neurons],
                    sampled=left.mean(axis=0),
                    expected=right.mean(axis=0),
                    standard_errors=np.sqrt(_variances(gaps, noise)),
                    _sample_noise=noise,
                )
            )
    return found


def _variances(values: Floats, noise: Noise) -> Floats:
    """The noise's variance, shared among the columns of `values` by their scatter."""
    scatter = values.var(axis=0)
    return scatter * (noise.variance / max(scatter.mean(), 1e-30))


def _some(count: int, most: int, rng: np.random.Generator) -> Ints:
    return np.arange(count) if count <= most else np.sort(rng.choice(count, most, replace=False))


def _links(machine: BoltzmannMachine, neurons: Ints) -> Ints:
    """A row (k, j) for each input j of each of these neurons."""
    weights = machine._matrix if len(neurons) == machine.size else machine._matrix[neurons]
    receivers, senders = weights.nonzero()
    return np.column_stack([neurons[receivers], senders])


def _unconnected(case: Case, neurons: Ints, most: int, rng: np.random.Generator) -> Ints:
    """Pairs that the machine does not connect: those that the lasers couple if any, or else random ones."""
    if not most:
        return np.empty((0, 2), dtype=np.int64)
    weights = case.machine.sparse_weights[neurons] != 0
    stray = (case.coupled()[neurons] != 0) > weights if case.coupled else None
    if stray is None or not stray.nnz:
        ends = tuple(rng.integers(length, size=most) for length in weights.shape)
        stray = sparse.csr_array((np.ones(most, dtype=bool), ends), shape=weights.shape) > weights
    receivers, senders = stray.nonzero()
    pairs = np.column_stack([neurons[receivers], senders])
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    return pairs[_some(len(pairs), most, rng)]
