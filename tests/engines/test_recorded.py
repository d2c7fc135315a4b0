"""Statistics that real runs of SKSROCK and SSAStepper left: against the reference, and as Numba's.

benchmarks/record_julia.py and julia_regimes.py make the records. No test here needs Julia.
"""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from reference import DISCRETE, LANGEVIN, PAIRS, agrees

import pypsn

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
recorder = runpy.run_path(str(BENCHMARKS / "record_julia.py"))
regimes = runpy.run_path(str(BENCHMARKS / "julia_regimes.py"))
REGIMES = json.loads(regimes["RECORD"].read_text())["cases"]
RECORD = json.loads(recorder["RECORD"].read_text())
CASES = RECORD["cases"]
ROWS = {f"{row.noise} {row.pump:.3f}": row for row in LANGEVIN} | {"discrete 0.985": DISCRETE}
#: Where the engines are further apart than 5%. docs/measured/julia.md gives the reasons.
KNOWN_GAPS = {
    **{(laser, 0.5): {"mean_S", "g2"} for laser in ("vcsel", "yamada", "micropillar")},
    ("vcsel", 7.2): {"spikes_per_us"},
    ("micropillar", 1.6): {"g2"},
}


def differences(measured, expected, tolerance=0.03):
    """The statistics that are further apart than the tolerance plus three standard errors."""
    return {
        name: (measured[name], wanted)
        for name, wanted in expected.items()
        if not agrees(np.array(estimate(measured[name])), *np.array(estimate(wanted)), tolerance)
    }


def estimate(statistic):
    return statistic["value"], statistic["error"]


def statistics_of(row):
    # The table gives errors for the rate alone; the other columns are taken to be as uncertain.
    values = {
        "spikes_per_us": row.rate,
        "interval_cv": row.interval_cv,
        "z": row.active,
        "peak_S": row.peak,
        "mean_S": row.mean_photons,
    }
    return {
        name: {"value": value, "error": value * row.rate_error / row.rate} for name, value in values.items()
    }


def on_numba(name, **options):
    return recorder["measure"](CASES[name], engine="numba", seed=1, **options)


def test_the_record_says_where_it_came_from():
    assert RECORD["format_version"] == recorder["FORMAT_VERSION"]
    assert {"Julia", "StochasticDiffEqROCK", "JumpProcesses"} <= set(RECORD["versions"])
    assert set(CASES) == set(recorder["cases"]())


@pytest.mark.parametrize("name", ROWS)
def test_julia_met_the_reference(name):
    assert not differences(CASES[name]["statistics"], statistics_of(ROWS[name]))


@pytest.mark.parametrize(("strength", "rate", "error"), PAIRS)
def test_julia_met_the_reference_for_a_receiver(strength, rate, error):
    rates = CASES["excited pair" if strength > 0 else "inhibited pair"]["statistics"]["spikes_per_us"]
    assert agrees((rates["value"][1], rates["error"][1]), rate, error)


@pytest.mark.parametrize("name", ["jump 0.985", "discrete 0.985"])
def test_the_reference_tells_the_noise_settings_apart(name):
    found = differences(CASES[name]["statistics"], statistics_of(ROWS["paper 0.985"]))
    assert {"spikes_per_us", "z"} <= set(found)


def test_sksrock_sampled_the_machine():
    case = CASES["machine"]
    machine = pypsn.BoltzmannMachine(case["weights"], case["biases"])
    sampled = np.array(case["statistics"]["distribution"]["value"])
    sampled /= sampled.sum()
    uncoupled = pypsn.BoltzmannMachine(np.zeros((5, 5)), case["biases"])
    assert pypsn.analysis.kl_divergence(sampled, machine.distribution()) < 0.02
    assert pypsn.analysis.kl_divergence(sampled, uncoupled.distribution()) > 0.1


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case["model"] == "langevin"])
def test_numba_matches_sksrock(name):
    assert not differences(on_numba(name), CASES[name]["statistics"] | CASES[name]["at_quarter_step"])


def test_numba_with_the_other_noise_does_not():
    found = differences(on_numba("paper 0.985", noise="jump"), CASES["paper 0.985"]["statistics"])
    assert {"spikes_per_us", "z", "mean_S", "mean_gain"} <= set(found)


@pytest.mark.long
@pytest.mark.parametrize(("laser", "pump"), regimes["CASES"])
@pytest.mark.filterwarnings("ignore:.*(emit continuously|pulses go uncounted)")
def test_numba_matches_sksrock_in_every_regime(laser, pump):
    measured = regimes["measure"](laser, pump, engine="numba", seed=100)
    apart = differences(measured, REGIMES[f"{laser} {pump}"], tolerance=0.05)
    assert set(apart) <= KNOWN_GAPS.get((laser, pump), set()), apart


def test_the_regimes_tell_pulses_from_steady_light():
    measured = regimes["measure"]("micropillar", 1.4, engine="numba", seed=100)
    assert set(differences(measured, REGIMES["micropillar 1.7"], tolerance=0.05)) == set(measured)


def test_numba_leaping_matches_ssastepper():
    assert not differences(on_numba("discrete 0.985", solver="leap"), CASES["discrete 0.985"]["statistics"])


@pytest.mark.long
def test_numba_exact_matches_ssastepper():
    measured = on_numba("discrete small pair", solver="exact", duration=2.5e-7)
    assert not differences(measured, CASES["discrete small pair"]["statistics"])
