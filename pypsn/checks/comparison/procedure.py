"""`compare`: choosing where to measure, and measuring both sides."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pypsn import engines
from pypsn._util import control, require
from pypsn._util.types import Seed
from pypsn.analysis.activation import LogisticFit, fit_activation
from pypsn.checks.comparison import tallies
from pypsn.checks.comparison.curves import Curves, curves_of
from pypsn.checks.comparison.method import Method, method_of
from pypsn.checks.comparison.result import Comparison
from pypsn.checks.comparison.statistics import gain_moments, statistics_of, total_of
from pypsn.checks.comparison.tallies import Setup, Tally
from pypsn.engines import cost
from pypsn.errors import CalibrationError
from pypsn.model import equations
from pypsn.model.calibration_record import Calibration, biased_pump
from pypsn.model.laser import Laser, checked_pump
from pypsn.model.network import Network
from pypsn.model.run import Run
from pypsn.simulation import run_network

_BIASES = (-2, -1, 0, 1, 2)
_QUICK_SOLVERS = ("split", "leap")
_SAMPLES_IF_QUICK, _SAMPLES_IF_SLOW = 96_000, 32_000
_FEWEST_SAMPLES = 4 * tallies.REPLICAS


def compare(
    first: str | Mapping[str, Any] = "langevin,jump",
    second: str | Mapping[str, Any] = "discrete",
    *,
    laser: Laser | None = None,
    pumps: Sequence[float] | None = None,
    tau: float | None = None,
    n_samples: int | None = None,
    tolerance: float = 0.1,
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Simulate a laser in two ways, and test whether its spikes, gain and photons behave alike.

    They agree only if every difference is shown to be inside the tolerance, and differ only if one
    is shown to be beyond it. Otherwise the verdict is "inconclusive".

    Args:
        first, second: each a dict of `simulate`'s engine, model, noise, solver and step, or their
            values as words: "paper", "discrete,exact", "julia,jump", "leap,step=0.5". The engine
            is Numba unless named.
        laser: by default `Laser()`.
        pumps: those of the activation curve, as fractions of threshold; the rest is measured at
            the middle one. By default five, for biases of −2 to 2.
        tau: the sampling period in seconds. By default it is fitted, or with `pumps` given it is
            ten times the gain's time constant.
        n_samples: how many tau each side runs at each pump. By default 96,000, or 32,000 for
            Julia and the exact solver.
        tolerance: the relative difference that is too small to matter.
    """
    methods = method_of(first), method_of(second)
    if not require.positive("tolerance", tolerance) < 1:
        raise ValueError(f"tolerance is a fraction below 1, not {tolerance!r}; for 5% write 0.05")
    if n_samples is not None:
        n_samples = require.count("n_samples", n_samples, _FEWEST_SAMPLES)
    lengths = [
        n_samples or (_SAMPLES_IF_QUICK if method.solver in _QUICK_SOLVERS else _SAMPLES_IF_SLOW)
        for method in methods
    ]
    seed = require.seed_number(seed)
    setup = _setup(Laser() if laser is None else laser, pumps, tau, threads)
    for method in methods:  # so that a missing engine or a bad step fails before the other side's long run
        run_network(
            Network([0], laser=setup.laser), duration=1e-12, burn_in=0, progress=False, **method._asdict()
        )

    seconds = sum(tallies.core_seconds(setup, *side) for side in zip(methods, lengths, strict=True))
    with (
        cost.announced_as_one(seconds),
        control.progress_bar(progress, sum(map(tallies.batch_count, lengths)), "comparing") as bar,
    ):
        (first_tally, first_curves), (second_tally, second_curves) = (
            _measure(setup, method, length, bar, seed=rng, threads=threads, progress=progress)
            for method, length, rng in zip(
                methods, lengths, np.random.default_rng(seed).spawn(2), strict=True
            )
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        autocorrelations = gain_moments(total_of(first_tally))[2], gain_moments(total_of(second_tally))[2]
    return Comparison(
        first=methods[0],
        second=methods[1],
        statistics=statistics_of(setup, first_tally, second_tally, tolerance),
        **setup._asdict(),
        n_samples=(lengths[0], lengths[1]),
        tolerance=float(tolerance),
        seed=seed,
        versions=engines.versions(methods[0].engine) | engines.versions(methods[1].engine),
        _curves=(first_curves, second_curves),
        _autocorrelations=autocorrelations,
    )


def _measure(setup: Setup, method: Method, n_samples: int, bar: Any, **options: Any) -> tuple[Tally, Curves]:
    if method.solver in _QUICK_SOLVERS:
        options["progress"] = False  # the others take long enough over a batch to need a bar of their own
    total: Tally = {}
    for runs in tallies.batches(setup, method, n_samples, **options):
        if not total:
            curves = curves_of(setup, *runs)
        total = {name: total.get(name, 0.0) + sums for name, sums in tallies.tally(setup, *runs).items()}
        bar.update()
    return total, curves


def _setup(laser: Laser, pumps: Sequence[float] | None, tau: float | None, threads: int | None) -> Setup:
    if not isinstance(laser, Laser):
        raise TypeError(f"laser must be a Laser, as from pypsn.load_laser, not {laser!r}")
    tau = None if tau is None else require.time_constant("tau", tau)
    if pumps is None:
        fit = _activation(laser, threads)
        chosen = [float(f"{biased_pump(fit.midpoint, fit.slope, bias):.6g}") for bias in _BIASES]
        return Setup(laser, tuple(sorted(set(chosen))), tau or fit.tau)
    chosen = np.unique(checked_pump(pumps)).tolist()
    if not chosen:
        raise ValueError("pumps is empty; give at least one, or leave it out")
    return Setup(laser, tuple(chosen), tau or 10 * equations.gain_time(laser, laser.threshold_pump))


def _activation(laser: Laser, threads: int | None) -> LogisticFit | Calibration:
    """Roughly where the laser starts to spike, from a fixed seed, so that the pumps never vary."""
    if laser == Laser():
        return Calibration.shipped("langevin", "jump")

    def measure(network: Network, duration: float, scaled: bool) -> Run:
        duration *= 0.2 if scaled else 1
        return run_network(
            network, duration=duration, noise="jump", engine="numba", seed=0, threads=threads, progress=False
        )

    try:
        return fit_activation(laser, measure, None)
    except CalibrationError as error:
        raise CalibrationError(f"{error}. To compare it anyway, name the pumps") from None
