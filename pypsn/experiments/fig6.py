"""Fig. 6: 4 visible and 10 hidden lasers sample from an arbitrary distribution."""

from typing import Any, NamedTuple

import numpy as np

from pypsn import analysis, plots, states, training
from pypsn._util import alerts
from pypsn._util.types import Bits, Floats, Seed
from pypsn.experiments import common
from pypsn.experiments.result import Result, Row
from pypsn.experiments.settings import Settings
from pypsn.mapping.translation import translate
from pypsn.mapping.tuning import tune
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network
from pypsn.simulation import run_network


class Scale(NamedTuple):
    samples: int
    tuning_samples: int


QUICK = Scale(samples=100_000, tuning_samples=65_000)
PAPER = Scale(samples=400_000, tuning_samples=200_000)

VISIBLE, HIDDEN = 4, 10
CLAMPS = ({1: 0}, {0: 1, 2: 0}, {0: 1, 1: 0, 3: 1})
WEIGHT_DECAY, MAX_WEIGHT = 4e-4, 2.5
_TITLES = {
    "b": "(b) convergence",
    "c": "(c) the visible neurons",
    **{key: common.conditional_name(clamp, VISIBLE) for key, clamp in zip("xyz", CLAMPS, strict=True)},
    "x": f"(d) {common.conditional_name(CLAMPS[0], VISIBLE)}",
}


def run(settings: Settings) -> Result:
    scale = settings.pick(quick=QUICK, paper=PAPER)
    target = random_target(settings.seed_for("fig6 target"))
    machine = trained(target, settings.seed_for("fig6 training"), common.progress(settings))
    untuned, options = translate(machine), common.options(settings, "fig6 tuning")
    with alerts.held_warnings():  # the figure measures how close it came
        tuned = tune(untuned, target, observed=range(VISIBLE), n_samples=scale.tuning_samples, **options)
    samplers: dict[str, BoltzmannMachine | Network] = {
        "machine": machine,
        "lasers, untuned": untuned,
        "lasers, tuned": tuned,
    }

    figure, axes = common.panels("bbbcccc;xxxyyzz", _TITLES, (12, 7))
    data: dict[str, Any] = {"samplers": list(samplers), "weights": machine.weights, "biases": machine.biases}
    data |= {"tuned_pump": tuned.pump, "tuned_coupling": tuned.coupling}
    rows = []
    for key, clamp in zip("cxyz", ({}, *CLAMPS), strict=True):
        name = common.conditional_name(clamp, VISIBLE) if clamp else "p(z)"
        agreeing = target[(states.all_states(VISIBLE)[:, list(clamp)] == list(clamp.values())).all(axis=1)]
        shown = {"target": agreeing / agreeing.sum()}
        for label, sampler in samplers.items():
            z = _visible_samples(sampler, clamp, scale.samples // (4 if clamp else 1), settings, label)
            shown[label] = states.histogram(z)
            rows.append(
                Row(f"KL of {name}: {label}", None, analysis.kl_divergence(shown[label], shown["target"]))
            )
            if not clamp:
                plots.convergence(z, target, ax=axes["b"], label=label)
                data["counts"], data[f"convergence: {label}"] = analysis.kl_against_time(z, target)
        plots.distributions(shown, ax=axes[key])
        if clamp:
            common.drop_legend(axes[key])
        data[name] = np.array(list(shown.values()))

    amplified = translate(machine, Calibration.shipped(amplified=True))
    p = states.histogram(_visible_samples(amplified, {}, scale.samples // 4, settings, "amplified"))
    rows.insert(2, Row("KL of p(z): lasers, untuned, amplified", None, analysis.kl_divergence(p, target)))
    return Result(
        title="Fig. 6: sampling from an arbitrary distribution",
        figure=figure,
        data=data,
        rows=rows,
        notes=f"KL is D_KL(sampled ‖ target) in nats, after {scale.samples:,} samples, or a quarter as many "
        "for a conditional, which is sampled with clamps. The seed draws the target. The paper gives no "
        "values, and finds its untuned lasers very close to the machine. Ours have the adapted rule and the "
        "shipped calibration. They are less close: the target takes large weights, and a laser driven that "
        "hard fires more than once per tau. The tuned lasers are trained in situ, for any evidence.",
    )


def random_target(seed: Seed) -> Floats:
    odds = 1 / (1 - np.random.default_rng(seed).random(2**VISIBLE))
    return odds / odds.sum()


def trained(target: Floats, seed: Seed, progress: bool | None = None) -> BoltzmannMachine:
    machine = training.contrastive_divergence(
        target, HIDDEN, weight_decay=WEIGHT_DECAY, max_weight=MAX_WEIGHT, seed=seed, progress=progress
    )
    return _hidden_mostly_off(machine)


def _hidden_mostly_off(machine: BoltzmannMachine) -> BoltzmannMachine:
    """Swap 0 and 1 for the hidden neurons that are mostly on. The visible distribution stays as it is.

    Untuned lasers follow this form more closely, as fewer of them are driven hard.
    """
    means = machine.distribution() @ states.all_states(machine.size)
    signs = np.where((means > 0.5) & (np.arange(machine.size) >= VISIBLE), -1, 1)
    couplings, fields = machine.to_ising()
    return BoltzmannMachine.from_ising(couplings * np.outer(signs, signs), fields * signs)


def _visible_samples(
    sampler: BoltzmannMachine | Network, clamp: dict[int, int], n_samples: int, settings: Settings, label: str
) -> Bits:
    purpose = f"fig6 {label} {clamp}"
    if isinstance(sampler, BoltzmannMachine):
        z = sampler.gibbs(n_samples, clamp=clamp, seed=settings.seed_for(purpose))
    else:
        z = run_network(
            sampler, n_samples=n_samples, clamp=clamp, **common.options(settings, purpose)
        ).samples()
    return np.delete(z[:, :VISIBLE], list(clamp), axis=1)
