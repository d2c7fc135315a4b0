"""Lasers beside dwave-samplers' simulated annealing and greedy descent, for docs/measured/annealing.md.

    python -m benchmarks.annealing [--gset FOLDER] [--biqmac FOLDER] [SECTION ...]

The sections are quality, penalties, structured, chip and cost; and gset and biqmac, whose folders hold the
files named in BEST_CUTS and BIQ_MAC. Every sampler has its default settings, with 1,000 sweeps.
None of these instances was used to choose the annealer's constants.
"""

import functools
import sys
from pathlib import Path

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver
from scipy import optimize, sparse

import pypsn
from benchmarks.tables import figure, run_sections, table
from pypsn.annealing import anneal
from pypsn.io.readers import load_problem
from pypsn.model.imperfections import Imperfections

READS, SWEEPS, INSTANCES = 10, 1000, 5
BEST_CUTS = {"G1": 11_624, "G11": 564}
BIQ_MAC = {  # each file's optimum
    "gka7b.sparse": -160,
    "gka10b.sparse": -154,
    "be100.1.sparse": -19412,
    "g05_60.0": 536,
    "pw01_100.0": 2019,
    "ising2.5-100_5555": 2460049,
    "t2g10_5555": 6049461,
}


def spins(upper, fields=None):
    """The machine with E = Σ_{i<j} upper_ij s_i s_j + Σ fields_i s_i."""
    upper = sparse.csr_array(np.triu(upper, 1), dtype=float)
    return pypsn.BoltzmannMachine.from_ising(
        -upper - upper.T, np.zeros(upper.shape[0]) if fields is None else -fields
    )


def qubo(matrix):
    """The machine with E = Σ_{i≤j} matrix_ij z_i z_j."""
    upper = sparse.csr_array(np.triu(matrix, 1), dtype=float)
    return pypsn.BoltzmannMachine(-upper - upper.T, -np.diag(matrix))


def graph(rng, density):
    return rng.random((100, 100)) < density


def lattice(rng):
    sites, bonds = np.arange(100).reshape(10, 10), np.zeros((100, 100))
    for axis in (0, 1):
        bonds[sites, np.roll(sites, 1, axis)] = rng.choice([-1, 1], (10, 10))
    return spins(bonds + bonds.T)


def hubs(rng):
    """Degrees from about 1 to 60."""
    weights = 1 / np.arange(1, 101) ** 0.7
    return spins(rng.random((100, 100)) < 4 * np.outer(weights, weights))


def one_each(size):
    """The QUBO of Σ (sum − 1)² over the rows and the columns of a square, without its constant."""
    same, other = np.eye(size), 1 - np.eye(size)
    return 2 * (np.kron(same, other) + np.kron(other, same)) - 2 * np.eye(size**2)


FAMILIES = {
    "max-cut, density 0.03": lambda rng: spins(graph(rng, 0.03)),
    "max-cut, density 0.1": lambda rng: spins(graph(rng, 0.1)),
    "max-cut, density 0.5": lambda rng: spins(graph(rng, 0.5)),
    "dense ±1 glass": lambda rng: spins(rng.choice([-1, 1], (100, 100))),
    "10×10 ±1 glass": lattice,
    "QUBO, density 0.1": lambda rng: qubo(rng.integers(-100, 101, (100, 100)) * graph(rng, 0.1)),
    "QUBO, dense": lambda rng: qubo(rng.integers(-100, 101, (100, 100))),
}
OTHERS = {
    "Gaussian glass with fields": lambda rng: spins(
        rng.normal(size=(100, 100)) * graph(rng, 0.2), 3 * rng.normal(size=100)
    ),
    "max-cut with hubs": hubs,
}
PENALTIES = {
    "independent set, density 0.1": lambda rng: qubo(2 * np.triu(graph(rng, 0.1), 1) - np.eye(100)),
    "independent set, density 0.5": lambda rng: qubo(2 * np.triu(graph(rng, 0.5), 1) - np.eye(100)),
    "dense penalties": lambda rng: qubo(
        np.triu(rng.integers(0, 201, (100, 100)), 1) - np.diag(rng.integers(0, 64, 100))
    ),
}


def spin_form(machine):
    couplings, fields = machine.to_ising(sparse=True)
    pairs = sparse.triu(couplings, 1, format="coo")
    return dimod.BQM.from_numpy_vectors(-fields, (pairs.row, pairs.col, -pairs.data), 0, "SPIN")


def spin_offset(machine):
    """The spin form's energy less the machine's, which is zero where every z is."""
    return spin_form(machine).energy((-np.ones(machine.size), range(machine.size)))


def classical(machine):
    """The reads of simulated annealing and of greedy descent, as rows of 0 and 1."""
    bqm = spin_form(machine)
    found = (
        SimulatedAnnealingSampler().sample(bqm, num_reads=READS, num_sweeps=SWEEPS, seed=0),
        SteepestDescentSolver().sample(bqm, num_reads=READS, seed=0),
    )
    return [each.record.sample[:, np.argsort(each.variables)] > 0 for each in found]


def lasers(machine, **options):
    return anneal(machine, **{"reads": READS, "sweeps": SWEEPS, "seed": 0, "engine": "numba"} | options)


@functools.cache
def instances(family):
    """Each machine, with the lowest spin energy of 40 simulated annealings of 5,000 sweeps."""
    seeds = ([2026, number, *family.encode()] for number in range(INSTANCES))
    machines = [(FAMILIES | OTHERS | PENALTIES)[family](np.random.default_rng(seed)) for seed in seeds]
    search = functools.partial(SimulatedAnnealingSampler().sample, num_reads=40, num_sweeps=5000, seed=1)
    return [(machine, search(spin_form(machine)).first.energy) for machine in machines]


def shares(machine, best, *samplers_reads):
    """Each sampler's mean spin energy, over the lowest that anything found."""
    bqm = spin_form(machine)
    energies = [bqm.energies((2 * z.astype(np.int8) - 1, range(machine.size))) for z in samplers_reads]
    return [each.mean() / min(best, *map(np.min, energies)) for each in energies]


def amplified():
    return {"calibration": pypsn.Calibration.shipped(amplified=True)}


def all_reads(machine):
    return [lasers(machine).states, lasers(machine, **amplified()).states, *classical(machine)]


SAMPLERS = ["lasers", "lasers with the amplifier", "simulated annealing", "greedy descent"]


def percent(values):
    return f"{100 * np.mean(values):.1f} ({100 * np.min(values):.1f})"


def quality():
    def row(family):
        found = [shares(machine, best, *all_reads(machine)) for machine, best in instances(family)]
        return [family, *map(percent, np.transpose(found))]

    title = f"Mean energy in % of the best known: the mean (and the worst) of {INSTANCES} instances"
    table(title, ["100 variables", *SAMPLERS], map(row, FAMILIES | OTHERS))


def penalties():
    """The spin form's constant is far larger than these objectives, and would hide any shortfall."""

    def row(family):
        found = []
        for machine, best in instances(family):
            energies = [machine.energy(z) for z in all_reads(machine)]
            lowest = min(best - spin_offset(machine), *map(np.min, energies))
            found.append([each.mean() / lowest for each in energies])
        return [family, *map(percent, np.transpose(found))]

    title = f"Mean objective in % of the best known: the mean (and the worst) of {INSTANCES} instances"
    table(title, ["100 variables", *SAMPLERS], map(row, PENALTIES))


def structured():
    def assignment(size):
        costs = np.random.default_rng([2026, size]).integers(1, 100, (size, size))
        optimum = costs[optimize.linear_sum_assignment(costs)].sum()
        cells = []
        for z in all_reads(qubo(100 * one_each(size) + np.diag(costs.ravel()))):
            z = z.reshape(-1, size, size)
            feasible = (z.sum(axis=1) == 1).all(axis=1) & (z.sum(axis=2) == 1).all(axis=1)
            cost = f", mean cost {(z[feasible] * costs).sum() / feasible.sum():.0f}" if feasible.any() else ""
            cells.append(f"{feasible.sum()} feasible{cost}")
        return [f"{size}×{size} assignment, least cost {optimum}", *cells]

    def star(edges):
        bonds = np.zeros((edges + 1, edges + 1))
        bonds[0] = 1
        hits = [(z[:, 1:] != z[:, :1]).all(axis=1).sum() for z in all_reads(spins(bonds))]
        return [f"star of {edges} edges", *(f"{count} ground states" for count in hits)]

    table(f"Of {READS} reads", ["problem", *SAMPLERS], [assignment(5), assignment(10), star(30), star(300)])


def gset(folder):
    def row(name):
        problem = load_problem(folder / f"{name}.txt")
        cuts = [problem.value(z) / BEST_CUTS[name] for z in all_reads(problem.machine)]
        return [f"{name}, {BEST_CUTS[name]:,}", *(f"{each.mean():.1%} ({each.max():.1%})" for each in cuts)]

    table("Mean (and best) cut", ["graph, best known cut", *SAMPLERS], map(row, BEST_CUTS))


def biqmac(folder):
    def row(name):
        problem = load_problem(folder / name, format="biq-mac" if name.endswith(".sparse") else "gset")
        values = [problem.value(z) / BIQ_MAC[name] for z in all_reads(problem.machine)]
        return [f"{name}, {BIQ_MAC[name]:,}", *(f"{each.mean():.1%} ({each.max():.1%})" for each in values)]

    table("Mean (and best) value", ["file, optimum", *SAMPLERS], map(row, BIQ_MAC))


def chip():
    families = ["max-cut, density 0.1", "max-cut, density 0.5", "dense ±1 glass", "QUBO, dense"]
    flawed = Imperfections(weight_bits=6, spread=0.01)
    chips = {
        "perfect": {},
        "1 ns of delay": {"delay": 1e-9},
        "5 ns of delay": {"delay": 5e-9},
        "4-bit weights": {"imperfections": Imperfections(weight_bits=4)},
        "1% spread": {"imperfections": Imperfections(spread=0.01)},
        "6 bits, 1% spread, 1 ns": {"imperfections": flawed, "delay": 1e-9},
        "the same with the amplifier": {"imperfections": flawed, "delay": 1e-9} | amplified(),
    }

    def cell(family, options):
        found = [shares(m, best, lasers(m, reads=4, **options).states) for m, best in instances(family)[:3]]
        return f"{100 * np.mean(found):.1f}"

    rows = ([name, *(cell(family, options) for family in families)] for name, options in chips.items())
    table("Mean energy in % of the best known: 4 reads of 3 instances", ["chip", *families], rows)


def cost():
    def row(family):
        machine, best = instances(family)[0]
        offset = spin_offset(machine)
        found = lasers(machine, reads=50)
        cells = []
        for share in (0.99, 1.0):
            needs = found.to_solution(share * best - offset + 1e-6)
            time, energy = figure(needs.time * 1e6), figure(needs.energy * 1e6)
            cells.append(f"{needs.success_rate:.0%}: {time} µs, {energy} µJ" if needs.success_rate else "0%")
        return [family, figure(needs.power * 1e3), *cells]

    header = ["first instance", "power (mW)", "to 99% of the best", "to the best"]
    table("Success rate of 50 reads, and time and energy at 99% confidence", header, map(row, FAMILIES))


if __name__ == "__main__":
    sections = [quality, penalties, structured, chip, cost]
    while len(sys.argv) > 2 and (section := {"--gset": gset, "--biqmac": biqmac}.get(sys.argv[1])):
        sections.append(functools.update_wrapper(functools.partial(section, Path(sys.argv[2])), section))
        del sys.argv[1:3]
    run_sections(sections, __doc__)
