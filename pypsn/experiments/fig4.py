"""Fig. 4: from biases to pumps, and from weights to couplings."""

import dataclasses
import itertools

import numpy as np
from scipy import special

from pypsn._util.types import Floats
from pypsn.analysis import activation
from pypsn.experiments import common
from pypsn.experiments.result import Result, Row
from pypsn.experiments.settings import Settings
from pypsn.mapping.calibration import weights
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network
from pypsn.model.run import Run
from pypsn.simulation import run_network

BIASES = np.arange(-3.0, 4.0)
WEIGHTS = np.linspace(-2, 2, 9)
_TITLES = {"a": "(a) activation of one laser", "b": "(b) a receiver with bias −3 (lowest) to 3"}


def run(settings: Settings) -> Result:
    effort, shipped = settings.pick(quick=2, paper=10), Calibration.shipped()
    fit, sweep = _fit_activation(shipped, effort, settings)
    sample = common.sampler(settings, "fig4 pairs", effort)
    calibration = dataclasses.replace(shipped, **fit._asdict(), tau_u=0.37 * fit.tau)
    factor = weights.fit_weight_factor(calibration, sample)
    calibration = dataclasses.replace(calibration, weight_factor=factor)
    pairs = [weights.pair(calibration, *point) for point in itertools.product(BIASES, WEIGHTS)]
    measured = [each.samples()[:, 0].mean() for each in sample(pairs, 3000)]
    lasers = np.reshape(measured, (BIASES.size, WEIGHTS.size))

    pumps, active = sweep.network.pump, activation.activation(sweep, fit.tau)
    figure, axes = common.panels("ab", _TITLES, (10, 4))
    axes["a"].plot(pumps, special.expit((pumps - fit.midpoint) / fit.slope), "0.3", label="logistic fit")
    axes["a"].plot(pumps[::2], active[::2], "x", label="laser")
    axes["a"].set(xlabel="pump / threshold", ylabel="p(z = 1)")
    axes["a"].legend(frameon=False)
    fine = np.linspace(WEIGHTS[0], WEIGHTS[-1], 81)
    for index, (ideal, crosses) in enumerate(zip(_ideal(fine), lasers, strict=True)):
        axes["b"].plot(fine, ideal, f"C{index}", WEIGHTS, crosses, f"C{index}x")
    axes["b"].set(xlabel="weight (lines: Boltzmann neuron, crosses: laser)", ylabel="p(z = 1)")

    rows = [
        Row("tau (ns)", 11, fit.tau * 1e9, "the minimum is shallow"),
        Row("sampling rate (GHz)", 0.09, 1e-9 / fit.tau),
        Row("midpoint (pump / threshold)", None, fit.midpoint),
        Row("pump per unit of bias (% of threshold)", None, 100 * fit.slope),
        Row("rms distance from the logistic function", None, fit.residual),
        Row("kappa n0 / W", 0.2, factor, f"ours is {factor / 0.2:.0%} of the paper's"),
        Row("rms distance from a Boltzmann pair", None, np.sqrt(np.mean((lasers - _ideal(WEIGHTS)) ** 2))),
    ]
    data = {"pumps": pumps, "activation": active, **fit._asdict(), "weight_factor": factor}
    data |= {"biases": BIASES, "weights": WEIGHTS, "lasers": lasers, "boltzmann": _ideal(WEIGHTS)}
    return Result(
        title="Fig. 4: translating biases and weights",
        figure=figure,
        data=data,
        rows=rows,
        notes="Everything is fitted afresh, and the crosses in (b) are new samples. The default laser is a "
        "reconstruction, and kappa n0 / W depends on parameters that the paper's text does not fix.",
    )


def _fit_activation(
    shipped: Calibration, effort: float, settings: Settings
) -> tuple[activation.LogisticFit, Run]:
    """The fit, and the sweep of pumps that it was made on."""
    runs: list[Run] = []

    def measure(network: Network, duration: float, scaled: bool) -> Run:
        options = common.options(settings, f"fig4 activation {len(runs)}")
        runs.append(run_network(network, duration=duration * (effort if scaled else 1), **options))
        return runs[-1]

    return activation.fit_activation(shipped.laser, measure, None), runs[-1]


def _ideal(swept: Floats) -> Floats:
    return weights.ideal_pair_activation(BIASES[:, None], swept)
