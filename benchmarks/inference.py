"""Inference against exact posteriors. Each network is prepared once, and asked every pattern of evidence.

python -m benchmarks.inference [textbook] [gate] [random] [large] [focused] [everything_observed]

The exact posteriors are pgmpy's. Only the textbook networks, Child, Alarm, and random networks with seeds
from 1000 on were looked at while the method was made.
"""

import time
import warnings

import numpy as np
from pgmpy.inference import VariableElimination

import pypsn
from benchmarks import networks
from benchmarks.tables import run_sections, table
from pypsn import inference, states

HEADER = (
    "network",
    "lasers",
    "patterns",
    "encoding",
    "median",
    "worst",
    "warned",
    "worst unwarned",
    "CPU s to prepare",
    "a query",
)


def row(name, model, observed, patterns=None):
    started = time.process_time()
    prepared = inference.prepare(model, observed, seed=0, threads=1)
    ready, exact, errors, warned = time.process_time(), VariableElimination(model), [], []
    known = {variable: model.states[variable] for variable in observed}
    for seed, evidence in enumerate(patterns or networks.all_evidence(known)):
        answer, has_warned = asked(prepared.infer, evidence, seed=seed)
        warned.append(has_warned)
        errors.append(largest_error(answer, exact, evidence))
    errors, each = np.array(errors), (time.process_time() - ready) / len(errors)
    figures = [f"{value:.3f}" for value in (prepared.encoding_error, np.median(errors), errors.max())]
    silent = errors[~np.array(warned)].max(initial=0)
    return (
        name,
        prepared.network.size,
        len(errors),
        *figures,
        sum(warned),
        f"{silent:.3f}",
        f"{ready - started:.0f}",
        f"{each:.1f}",
    )


def asked(infer, *arguments, **options):
    """The answer, and whether it came with a warning."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        answer = infer(*arguments, threads=1, **options)
    return answer, any(each.category is pypsn.AccuracyWarning for each in caught)


def largest_error(answer, exact, evidence):
    free = [variable for variable in exact.model.nodes() if variable not in evidence]
    posteriors = {variable: exact.query([variable], evidence, show_progress=False) for variable in free}
    return max(
        abs(answer.probability(variable, state) - p)
        for variable, factor in posteriors.items()
        for state, p in zip(factor.state_names[variable], factor.values, strict=True)
    )


def named(observed):
    return (row(name, networks.textbook(name), each) for name, each in observed.items())


def textbook():
    observed = {
        "sprinkler": ["sprinkler", "wet"],
        "cancer": ["Xray", "Dyspnoea"],
        "earthquake": ["JohnCalls", "MaryCalls"],
        "asia": ["xray", "dysp"],
        "survey": ["A", "T"],
    }
    table("Textbook networks", HEADER, named(observed))


def large():
    table(
        "Larger networks",
        HEADER,
        named({"child": ["GruntingReport", "LVHreport"], "alarm": ["HISTORY", "BP"]}),
    )


def focused():
    def rows():
        model = networks.textbook("alarm")
        for evidence in ({"BP": "LOW"}, {"BP": "HIGH", "HISTORY": "TRUE"}):
            started = time.process_time()
            answer, warned = asked(pypsn.infer, model, evidence, focus=True, seed=0)
            seconds = time.process_time() - started
            error = largest_error(answer, VariableElimination(model), evidence)
            yield evidence, f"{error:.3f}", warned, f"{seconds:.0f}"

    table("Alarm, prepared for one pattern of evidence", ("evidence", "error", "warned", "CPU s"), rows())


def random():
    cases = ((seed, 2 + seed % 2) for seed in range(20))
    table(
        "Random networks",
        HEADER,
        (row(f"seed {seed}, {n} states", *networks.random_network(seed, n)) for seed, n in cases),
    )


def everything_observed():
    def rows():
        for name, model in (
            ("cancer", networks.textbook("cancer")),
            ("seed 20", networks.random_network(20)[0]),
        ):
            listed = [each for each in networks.all_evidence(model.states) if len(each) < len(model.nodes())]
            some = np.random.default_rng(0).choice(len(listed), 20, replace=False)
            yield row(name, model, list(model.nodes()), [listed[k] for k in some])

    table("Prepared for evidence on any variables", HEADER, rows())


def gate():
    def rows():
        machine = networks.and_gate()
        untuned = pypsn.translate(machine)
        with warnings.catch_warnings(action="ignore"):
            tuned = pypsn.tune(untuned, machine, observed=machine.names, seed=0, threads=1)
        for name, network in (("untuned", untuned), ("tuned", tuned)):
            errors = []
            for clamp in networks.all_evidence(dict.fromkeys(machine.names, (0, 1))):
                if len(clamp) < machine.size:
                    run = pypsn.simulate(
                        network, n_samples=2500, replicas=16, clamp=clamp, seed=1, check=False, threads=1
                    )
                    free = machine.given(clamp)
                    gaps = (run.distribution(free.names) - free.distribution()) @ states.all_states(free.size)
                    errors.append(abs(gaps).max())
            yield name, len(errors), f"{np.median(errors):.3f}", f"{max(errors):.3f}"

    table("The AND gate under every clamp", ("network", "patterns", "median", "worst"), rows())


if __name__ == "__main__":
    run_sections([textbook, gate, random, large, focused, everything_observed], __doc__)
