"""What a chip would gain over Gibbs sampling in software."""

import time
from typing import TYPE_CHECKING, Any

import numpy as np

from pypsn import hardware
from pypsn._util import require
from pypsn._util.types import Bits, Seed
from pypsn.analysis import effective_sample_size
from pypsn.checks.verification import verify
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.network import Network
from pypsn.sampling import simulate

if TYPE_CHECKING:
    import pandas as pd

_CHAINS = 4
_SHORTEST_TIMING = 0.2  # seconds
_FEWEST_EFFECTIVE = 5  # samples in each chain, below which their number cannot be estimated


def efficiency(
    target: BoltzmannMachine | Network,
    *,
    n_samples: int = 20_000,
    assumptions: hardware.Assumptions | None = None,
    seed: Seed = None,
    **options: Any,
) -> "pd.DataFrame":
    """Effective samples of the simulated chip, beside those of a compiled Gibbs sampler on this computer.

    There is a row for "lasers" and one for "Gibbs". `samples_per_effective` is that of the slowest neuron,
    and gives `effective_per_second` and `effective_per_joule`. All three are NaN if the run is too short to
    tell. `error` is the larger rms error in spins of means and pair products, and `noise` what sampling
    alone would give. Gibbs sampling is timed on one core, and its energy is not known.

    Args:
        target: a machine, or a network from `translate` or `tune`.
        assumptions: of `hardware.estimate`, which gives the chip's power.
        options: of `simulate`, such as `tune` and `invert`.
    """
    import pandas as pd  # slow to import

    if (machine := target.machine if isinstance(target, Network) else target) is None:
        raise ValueError("this network knows no machine; make it with pypsn.translate or pypsn.tune")
    each, seed = require.count("n_samples", n_samples, 400) // _CHAINS, require.seed_number(seed)
    run = simulate(target, n_samples=each, replicas=_CHAINS, seed=seed, check=False, **options)
    chip = hardware.estimate(run, assumptions=assumptions)
    ideal, sweeps_per_second = _timed_gibbs(machine, each, np.random.default_rng(seed))
    rows = {
        "lasers": _row(run.samples().reshape(ideal.shape), machine, chip.sampling_rate, chip.total_power),
        "Gibbs": _row(ideal, machine, sweeps_per_second, np.nan),
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _timed_gibbs(machine: BoltzmannMachine, length: int, rng: np.random.Generator) -> tuple[Bits, float]:
    sampler = machine._sampler()
    z = rng.integers(2, size=(_CHAINS, machine.size), dtype=np.int8)
    chains = sampler.chains(z, length, rng, burn_in=200, cooling=100)  # this also compiles it
    sweeps, started = 0, time.thread_time()
    while (elapsed := time.thread_time() - started) < _SHORTEST_TIMING:
        sweeps += sampler.chains(chains[:, -1], length, rng)[..., 0].size
    return chains, sweeps / elapsed


def _row(chains: Bits, machine: BoltzmannMachine, rate: float, power: float) -> dict[str, float]:
    sizes = effective_sample_size(chains)
    effective = np.min(sizes[np.isfinite(sizes)], initial=np.inf)
    slowness = (
        chains[..., 0].size / effective if _FEWEST_EFFECTIVE * _CHAINS <= effective < np.inf else np.nan
    )
    worst = max(
        (row for row in verify(chains, machine).rows if row.reference != "identity"),
        key=lambda row: row.error,
    )
    return {
        "samples_per_second": rate,
        "samples_per_effective": slowness,
        "effective_per_second": rate / slowness,
        "effective_per_joule": rate / slowness / power,
        "error": worst.error,
        "noise": worst.noise,
    }
