import unittest

import dimod
import dimod.testing
import numpy as np
import pytest
from scipy import stats

import pypsn
from pypsn.interop import LaserSampler

PROBLEM = dimod.BQM({"a": 0.3, ("b", 1): -0.2, 7: 0}, {("a", 7): 0.5, (("b", 1), 7): -0.4}, 1.5, "SPIN")


@dimod.testing.load_sampler_bqm_tests(LaserSampler)
class TestDimodsOwnChecks(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(LaserSampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_reads_at_a_temperature_follow_the_boltzmann_distribution(vartype):
    bqm = PROBLEM.change_vartype(vartype, inplace=False)
    reads = LaserSampler().sample(bqm, temperature=2, num_reads=1500, num_sweeps=5, seed=0)
    exact = dimod.ExactSolver().sample(bqm)
    counts = [
        np.isclose(reads.record.energy, energy).sum() for energy in np.unique(exact.record.energy.round(9))
    ]

    def p_value(temperature):
        levels, degeneracy = np.unique(exact.record.energy.round(9), return_counts=True)
        weights = degeneracy * np.exp(-levels / temperature)
        return stats.chisquare(counts, 1500 * weights / weights.sum()).pvalue

    assert p_value(2) > 1e-5 > p_value(1)


def test_annealing_finds_a_ground_state_that_heat_does_not():
    # A ring with a planted solution: 2 of its 2^24 states satisfy every bond.
    spins = np.random.default_rng(0).choice([-1, 1], 24)
    bonds = {(k, (k + d) % 24): -spins[k] * spins[(k + d) % 24] for k in range(24) for d in (1, 5)}
    sampler = LaserSampler()
    assert sampler.sample_ising({}, bonds, seed=0).first.energy == -48
    assert sampler.sample_ising({}, bonds, schedule=[20, 5, 2, 1], seed=0).first.energy == -48
    assert sampler.sample_ising({}, bonds, schedule=[20], seed=0).first.energy > -48


def test_the_recorded_seed_repeats_the_reads_and_the_problem_is_unchanged():
    bqm = PROBLEM.copy()
    first = LaserSampler().sample(bqm, temperature=3, num_reads=30, num_sweeps=3)
    assert (
        LaserSampler().sample(bqm, temperature=3, num_reads=30, num_sweeps=3, seed=first.info["seed"])
        == first
    )
    assert len(first) == 30 and bqm == PROBLEM
    assert dimod.SampleSet.from_serializable(first.to_serializable()) == first


def test_none_stands_for_every_default():
    sampler = LaserSampler()
    reads = sampler.sample(PROBLEM, **dict.fromkeys(sampler.parameters) | {"seed": 0})
    assert reads == sampler.sample(PROBLEM, seed=0) and len(reads) == 10


def test_beta_range_is_a_geometric_schedule():
    sampler = LaserSampler()
    reads = sampler.sample(PROBLEM, beta_range=(0.5, 4), num_sweeps=4, seed=0)
    assert reads.info["temperatures"] == pytest.approx([2, 1, 0.5, 0.25])
    assert reads.info["beta_range"] == pytest.approx([0.5, 4])


@pytest.mark.parametrize("how", [{"beta_range": (1, 1)}, {"temperature": 1}])
@pytest.mark.filterwarnings("ignore::pypsn.CalibrationRangeWarning")
def test_initial_states_choose_the_well_whatever_their_order_and_vartype(how):
    # Two ferromagnetic cliques, each of which holds its start for a while.
    bonds = {(f"{c}{i}", f"{c}{j}"): -1 for c in "ab" for i in range(5) for j in range(i)}
    bqm = dimod.BQM({}, bonds, 0, "SPIN")
    names = sorted(bqm.variables, reverse=True)
    starts = np.repeat([[0, 1], [1, 0], [1, 1], [0, 0]], 5, axis=1)
    reads = LaserSampler().sample(bqm, initial_states=(starts, names), num_sweeps=1, seed=0, **how)
    found = np.array([[sample[name] for name in names] for sample in reads.samples(sorted_by=None)])
    assert np.array_equal(found.reshape(4, 2, 5).sum(axis=2) > 0, starts[:, ::5])
    assert len(LaserSampler().sample(bqm, initial_states=(starts, names), num_reads=6, num_sweeps=5)) == 6


def test_it_works_inside_a_composite():
    assert len(dimod.TruncateComposite(LaserSampler(), 2).sample(PROBLEM, num_reads=5, seed=0)) == 2


def test_warnings():
    with pytest.warns(pypsn.CalibrationRangeWarning) as caught:
        LaserSampler().sample(PROBLEM, temperature=0.5, num_sweeps=2)
    assert len(caught) == 1
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning, match="num_read"):
        LaserSampler().sample(PROBLEM, num_read=1, num_sweeps=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"temperature": 1, "schedule": [1]}, "not both"),
        ({"temperature": 0}, "above zero"),
        ({"schedule": [1, 0]}, "above zero"),
        ({"schedule": [3, 2, 1], "num_sweeps": 2}, "num_sweeps"),
        ({"num_reads": 0}, "num_reads"),
        ({"beta_range": (1, 2), "schedule": [1]}, "not both"),
        ({"beta_range": (0, 2)}, "above zero"),
        ({"beta_range": (1, 2, 3)}, "first and a last"),
        ({"initial_states": {"a": 1}}, "mismatch"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        LaserSampler().sample(PROBLEM, **options)


@pytest.mark.parametrize("generator", ["none", "tile", "tiles", ""])
def test_a_generator_without_initial_states_is_refused_as_dimod_refuses_it(generator):
    with pytest.raises(ValueError) as theirs:
        dimod.IdentitySampler().sample(PROBLEM, initial_states_generator=generator)
    with pytest.raises(ValueError) as ours:
        LaserSampler().sample(PROBLEM, initial_states_generator=generator)
    assert str(ours.value) == str(theirs.value)


def test_the_random_generator_is_the_default():
    options = {"num_sweeps": 5, "seed": 0, "engine": "numba"}
    named = LaserSampler().sample(PROBLEM, initial_states_generator="random", **options)
    assert named == LaserSampler().sample(PROBLEM, **options)
