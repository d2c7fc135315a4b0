"""Fig. 5: sampling from random Boltzmann machines, under the paper's rule and the corrected one."""

import dataclasses
import itertools
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from pypsn import analysis, plots, states
from pypsn._util.types import Floats
from pypsn.errors import CalibrationError
from pypsn.experiments import common
from pypsn.experiments.result import Result, Row, shown
from pypsn.experiments.settings import Settings
from pypsn.mapping.calibration import weights
from pypsn.mapping.translation import translate
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.rules import RuleName
from pypsn.simulation import run_network


class Scale(NamedTuple):
    machines: int  # for each beta
    samples: int
    swept_machines: int
    swept_samples: int
    calibration_effort: float


QUICK = Scale(machines=10, samples=20_000, swept_machines=5, swept_samples=8000, calibration_effort=0.4)
PAPER = Scale(machines=10, samples=100_000, swept_machines=10, swept_samples=20_000, calibration_effort=1.0)

SIZE = 5
BETAS = (0.6, 1.2, 2.4, 4.8)
SWEPT_BETAS = BETAS[:3]
_PAPERS_BEST_TAU_U = {"paper": 0.37}
RULES: tuple[RuleName, ...] = ("paper", "corrected")
TAU_U_RATIOS = (0.1, 0.17, 0.24, 0.3, 0.37, 0.45, 0.55, 0.7)
CLAMPS = ({1: 1}, {0: 1, 2: 0}, {2: 1, 3: 1, 4: 1})
_SHOWN_BETA = 2.4
_MOSAIC = "aaaaAAAAcccc;000111222333;dddddddddddd;xxxxxxyyyzzz"
_TITLES = {
    "a": "(a) photodiode time, paper rule",
    "A": "corrected rule",
    "c": f"(c) spikes at beta {_SHOWN_BETA}",
    "0": f"(b) beta {BETAS[0]}",
    **{str(index): f"beta {beta}" for index, beta in enumerate(BETAS) if index},
    "d": "(d) the machine of (c)",
    **{key: common.conditional_name(clamp, SIZE) for key, clamp in zip("xyz", CLAMPS, strict=True)},
    "x": f"(e) {common.conditional_name(CLAMPS[0], SIZE)}",
}


@common.beyond_calibrated_range()
def run(settings: Settings) -> Result:
    scale, rng = settings.pick(quick=QUICK, paper=PAPER), np.random.default_rng(settings.seed_for("fig5"))
    machines = {
        beta: [BoltzmannMachine.random(SIZE, beta, rng) for _ in range(scale.machines)] for beta in BETAS
    }
    figure, axes = common.panels(_MOSAIC, _TITLES, (12, 11))
    data: dict[str, Any] = {"rules": RULES, "betas": BETAS, "tau_u_ratios": TAU_U_RATIOS}
    rows = [
        *_sweep_panels(machines, scale, settings, axes, data),
        *_convergence_panels(machines, scale, settings, axes, data),
        *_example_panels(machines[_SHOWN_BETA][0], scale, settings, axes, data),
    ]
    return Result(
        title="Fig. 5: sampling from Boltzmann distributions",
        figure=figure,
        data=data,
        rows=rows,
        notes=f"KL is D_KL(sampled ‖ exact) in nats, after {scale.samples:,} samples; medians are over "
        f"{scale.machines} machines of five neurons. The sweep takes {scale.swept_samples:,} samples of "
        f"{scale.swept_machines} machines per beta, and calibrates the couplings again for each tau_u; a "
        "point is missing where that fails. The paper rule is the linear one. The paper's formula gives "
        "weights within ±beta/2 and its caption says up to beta, which beta 4.8 covers. No network is "
        "tuned. The paper's text gives no KL values.",
    )


def _sweep_panels(
    machines: dict[float, list[BoltzmannMachine]],
    scale: Scale,
    settings: Settings,
    axes: dict[str, Axes],
    data: dict[str, Any],
) -> list[Row]:
    swept = [machine for beta in SWEPT_BETAS for machine in machines[beta][: scale.swept_machines]]
    sample = common.sampler(settings, "fig5 sweep")
    divergences = np.full((len(RULES), len(TAU_U_RATIOS), len(swept)), np.nan)
    for index, ratio in enumerate(TAU_U_RATIOS):
        for rule, calibration in _calibrations(ratio, scale, settings).items():
            runs = sample([translate(each, calibration, rule=rule) for each in swept], scale.swept_samples)
            divergences[RULES.index(rule), index] = [
                analysis.kl_divergence(each.distribution(), machine.distribution())
                for each, machine in zip(runs, swept, strict=True)
            ]
    data["sweep_kl"] = divergences.reshape(len(RULES), len(TAU_U_RATIOS), len(SWEPT_BETAS), -1)

    rows = []
    axes["A"].sharey(axes["a"])
    for rule, ax, by_beta in zip(RULES, (axes["a"], axes["A"]), data["sweep_kl"].mean(3), strict=True):
        mean = by_beta.mean(axis=1)
        ax.semilogy(TAU_U_RATIOS, by_beta, ".-", label=[f"beta {beta}" for beta in SWEPT_BETAS])
        ax.semilogy(TAU_U_RATIOS, mean, "k", label="mean")
        ax.axvline(0.37, color="0.5", linestyle="--", linewidth=0.8)
        ax.set(xlabel="tau_u / tau", ylabel="KL divergence (nats)", xlim=(0.05, 0.75))
        ax.tick_params(axis="y", which="minor", labelleft=False)
        note = f"mean KL {shown(np.nanmin(mean))} there, and {shown(mean[TAU_U_RATIOS.index(0.37)])} at 0.37"
        best = TAU_U_RATIOS[np.nanargmin(mean)]
        rows.append(Row(f"best tau_u / tau, {rule} rule", _PAPERS_BEST_TAU_U.get(rule), best, note))
    axes["A"].legend(frameon=False, fontsize="small", ncols=2)
    return rows


def _calibrations(ratio: float, scale: Scale, settings: Settings) -> dict[RuleName, Calibration]:
    """For each rule that can be fitted, the shipped activation curve with couplings for this photodiode."""
    shipped = Calibration.shipped()
    sample = common.sampler(settings, f"fig5 calibration {ratio}", scale.calibration_effort)
    fitted = dataclasses.replace(shipped, tau_u=ratio * shipped.tau)
    fitted = dataclasses.replace(fitted, weight_factor=weights.fit_weight_factor(fitted, sample))
    rng = np.random.default_rng(settings.seed_for("fig5 calibration machines"))
    try:
        correction = weights.fit_correction(fitted, sample, rng)
    except CalibrationError:  # a very fast photodiode makes excitation too strong to correct
        return {"paper": fitted}
    return dict.fromkeys(RULES, dataclasses.replace(fitted, correction=correction))


def _convergence_panels(
    machines: dict[float, list[BoltzmannMachine]],
    scale: Scale,
    settings: Settings,
    axes: dict[str, Axes],
    data: dict[str, Any],
) -> list[Row]:
    sample, rng = (
        common.sampler(settings, "fig5 convergence"),
        np.random.default_rng(settings.seed_for("fig5 Gibbs")),
    )
    labels = [*(f"{rule} rule" for rule in RULES), "ideal Gibbs sampler"]
    rows, curves = [], []
    for index, (beta, group) in enumerate(machines.items()):
        runs = sample([translate(machine, rule=rule) for rule in RULES for machine in group], scale.samples)
        chains = [each.samples() for each in runs] + [each.gibbs(scale.samples, seed=rng) for each in group]
        counts, divergences = zip(
            *(
                analysis.kl_against_time(z, each.distribution())
                for z, each in zip(chains, itertools.cycle(group))
            ),
            strict=True,
        )
        curves.append(np.reshape(divergences, (len(labels), len(group), -1)))
        data["times"] = counts[0] * Calibration.shipped().tau
        _draw_convergence(axes[str(index)], data["times"], dict(zip(labels, curves[-1], strict=True)))
        *by_rule, ideal = np.median(curves[-1][:, :, -1], axis=1)
        rows += [
            Row(f"median KL at beta {beta}, {label}", None, median, f"ideal Gibbs sampler: {shown(ideal)}")
            for label, median in zip(labels, by_rule, strict=False)
        ]
    axes["0"].set_ylabel("KL divergence (nats)")
    axes["0"].legend(frameon=False, fontsize="small", loc="lower left")
    data["convergence_kl"] = np.array(curves)

    median = np.median(curves[BETAS.index(1.2)][RULES.index("corrected")], axis=0)
    reached = data["times"][median < 1e-2] * 1e6
    note = "until the median KL is below 0.01, at beta 1.2 under the corrected rule"
    return [
        *rows,
        Row("time to converge (µs)", "about 100", reached[0] if reached.size else "not reached", note),
    ]


def _draw_convergence(ax: Axes, times: Floats, curves: dict[str, Floats]) -> None:
    for colour, (label, each) in zip(("C0", "C1", "0.3"), curves.items(), strict=True):
        ax.loglog(times * 1e6, each.T, color=colour, linewidth=0.5, alpha=0.3)
        ax.loglog(times * 1e6, np.median(each, axis=0), color=colour, label=label)
    ax.set(xlabel="time (µs)", ylim=(5e-5, 10))


def _example_panels(
    machine: BoltzmannMachine, scale: Scale, settings: Settings, axes: dict[str, Axes], data: dict[str, Any]
) -> list[Row]:
    rows = []
    for key, clamp in zip("dxyz", ({}, *CLAMPS), strict=True):
        name = common.conditional_name(clamp, SIZE) if clamp else "p(z)"
        compared = {"exact": machine.conditional(clamp)}
        for rule in RULES:
            options = common.options(settings, f"fig5 {name} {rule}")
            sampled = run_network(
                translate(machine, rule=rule), n_samples=scale.samples, clamp=clamp, **options
            )
            compared[f"{rule} rule"] = states.histogram(np.delete(sampled.samples(), list(clamp), axis=1))
        plots.distributions(compared, ax=axes[key])
        if clamp:
            common.drop_legend(axes[key])
        else:
            plots.raster(sampled, ax=axes["c"])
            early = sampled.spike_times < axes["c"].get_xlim()[1] * 1e-9
            data |= {"spike_times": sampled.spike_times[early], "spike_neurons": sampled.spike_neurons[early]}
        exact, linear, corrected = data[name] = np.array(list(compared.values()))
        note = f"paper rule: {shown(analysis.kl_divergence(linear, exact))}"
        rows.append(
            Row(f"KL of {name}, corrected rule", None, analysis.kl_divergence(corrected, exact), note)
        )
    data |= {"weights": machine.weights, "biases": machine.biases}
    return rows
