"""The simulated chip beside software Gibbs sampling, on an idle machine: python -m benchmarks.efficiency"""

import pypsn
from benchmarks import machines, networks
from benchmarks.tables import describe_machine, table


def rows():
    named = {
        "five neurons, beta 1.2": (pypsn.BoltzmannMachine.random(5, seed=0), {}),
        "16×16 ferromagnet, T = 2.7, inverted": (
            machines.STUDIED["16×16 ferromagnet, T = 2.7"](),
            {"invert": True},
        ),
        "dense glass of 64, T = 1.5": (machines.STUDIED["dense glass of 64, T = 1.5"](), {}),
        "AND gate with weights of 8, tuned": (networks.and_gate(), {"tune": True}),
    }
    for name, (machine, options) in named.items():
        found = pypsn.chip.efficiency(machine, seed=0, **options)
        lasers, gibbs = found.loc["lasers"], found.loc["Gibbs"]
        rates = (lasers.effective_per_second, gibbs.effective_per_second, lasers.effective_per_joule)
        yield name, *(f"{rate:.1e}" for rate in rates), f"{lasers.error:.3f} ({lasers.noise:.3f})"


if __name__ == "__main__":
    describe_machine()
    header = ("machine", "chip, per second", "Gibbs, per second", "chip, per joule", "chip's error (noise)")
    table("Effective samples", header, rows())
