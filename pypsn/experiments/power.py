"""The paper's power estimate for MNIST: its arithmetic redone, and the same estimate for our machine."""

import numpy as np
from matplotlib.figure import Figure

from pypsn import datasets, hardware, layered
from pypsn.experiments.result import Result, Row
from pypsn.experiments.settings import Settings
from pypsn.layered.machine import layer_gains
from pypsn.layered.tasks import DREAM_LABEL_GAIN, DREAM_VISIBLE_GAIN
from pypsn.model.laser import Laser
from pypsn.model.network import Network

LAYERS = (784, 400, 10)
_NAMES = ("visible", "hidden", "label")
#: By (sender, receiver): the paper's mean gain in dB, and its amplifier power in mW.
_PAPER_LINKS = {(0, 1): (24.2, 560), (1, 0): (27.1, 1100), (1, 2): (0.002, 2), (2, 1): (14.2, 55)}


def run(settings: Settings) -> Result:
    paper, ours = paper_estimate(), _our_estimates(settings)
    cases = {"paper's gains, nothing clamped": paper} | ours
    parts = ["pump", *map(_link_name, _PAPER_LINKS)]
    watts = np.array([[each.pump_power, *_link_powers(each)] for each in cases.values()])
    return Result(
        title="Power: the cost of the MNIST network on a chip",
        figure=_figure(list(cases), parts, watts),
        data={"cases": list(cases), "parts": parts, "watts": watts},
        rows=[*_paper_rows(paper), *_our_rows(ours)],
        notes=(
            "The first rows redo the paper's arithmetic. Its weights are not available, so "
            "its four mean gains are inputs. Its amplifier powers come out only with 784 senders in every "
            "layer, and the values for the true numbers stand beside them. The rows marked ours are for the "
            "machine that comes with pypsn. Electrical losses, the amplifiers' own efficiency and a "
            "controller are left out."
        ),
    )


def paper_estimate() -> hardware.Estimate:
    """For lasers at threshold, with even couplings that need the paper's mean gains."""
    laser, layer = Laser(), np.repeat(range(len(LAYERS)), LAYERS)
    coupling = 1.0 * (np.abs(layer - layer[:, None]) == 1) / laser.n0

    def estimate() -> hardware.Estimate:
        return hardware.estimate(Network(np.ones(layer.size), coupling), layers=LAYERS)

    for link in estimate().links:
        wanted = _PAPER_LINKS[link.sender, link.receiver][0]
        block = np.ix_(layer == link.receiver, layer == link.sender)
        coupling[block] *= (_factor(wanted) + 1) / (_factor(link.gain) + 1)
    return estimate()


def _paper_rows(estimate: hardware.Estimate) -> list[Row]:
    laser, assumptions = Laser(), hardware.Assumptions()
    links = {(link.sender, link.receiver): link for link in estimate.links}
    energy = assumptions.spike_energy(laser.gamma)
    printed = {pair: 1e3 * link.power * LAYERS[0] / LAYERS[link.sender] for pair, link in links.items()}
    rows = [
        Row("threshold current (µA)", 215, 1e6 * laser.threshold_current),
        Row("pump power (mW)", 250, 1e3 * estimate.pump_power),
        Row("crossing loss, visible–hidden (dB)", 18.9, links[0, 1].crossing_loss),
        Row("crossing loss, hidden–label (dB)", 6.5, links[1, 2].crossing_loss),
        Row("propagation loss, visible–hidden (dB)", 0.9, links[0, 1].propagation_loss),
        Row("propagation loss, hidden–label (dB)", 0.3, links[1, 2].propagation_loss),
        Row("energy of a spike (fJ)", 54, 1e15 * energy),
        Row("light from one laser (µW)", 2.7, 1e6 * energy * assumptions.spike_rate),
    ]
    for pair, (_, power) in _PAPER_LINKS.items():
        true = f"{1e3 * links[pair].power:.3g} with the true {LAYERS[pair[0]]} senders"
        rows.append(Row(f"amplifiers, {_link_name(pair)} (mW)", power, printed[pair], true))
    for task, power, unused in (("classification", 617, (1, 0)), ("dreaming", 1715, (1, 2))):
        true = f"{1e3 * (estimate.amplifier_power - links[unused].power):.4g} with the true senders"
        rows.append(Row(f"amplifiers, {task} (mW)", power, sum(printed.values()) - printed[unused], true))
    total = estimate.pump_power + sum(printed.values()) / 1e3
    true = f"{1e15 * estimate.energy_per_flop:.3g} with the true senders"
    return [
        *rows,
        Row("FLOP per sample", 1_275_176, estimate.flop_per_sample),
        Row("equivalent speed (TFLOPS)", 116, estimate.flops / 1e12),
        Row("energy per FLOP (fJ)", 17, 1e15 * total / estimate.flops, true),
    ]


def _our_estimates(settings: Settings) -> dict[str, hardware.Estimate]:
    machine = layered.LayeredMachine.mnist()
    network = machine.to_network()
    strengthened = network.replace(
        coupling=network.coupling * layer_gains(machine, DREAM_VISIBLE_GAIN, DREAM_LABEL_GAIN)
    )
    images = datasets.sample_digits().images[: settings.pick(quick=10, paper=200)]
    classified = layered.classify(machine, images, progress=settings.progress, **settings.simulation("power"))
    dreamt = layered.dream(
        machine,
        range(10),
        n_samples=settings.pick(quick=50, paper=200),
        progress=settings.progress,
        **settings.simulation("power dreams"),
    )
    tasks = (
        ("classification", network, range(LAYERS[0]), classified.rates),
        ("dreaming", strengthened, range(sum(LAYERS[:2]), sum(LAYERS)), dreamt.rates),
    )
    return {
        f"ours, {task}, {kind} rates": hardware.estimate(lasers, layers=LAYERS, clamped=clamped, rates=rates)
        for task, lasers, clamped, simulated in tasks
        for kind, rates in (("paper's", None), ("simulated", simulated))
    }


def _our_rows(estimates: dict[str, hardware.Estimate]) -> list[Row]:
    return [
        Row(
            f"{case}: total (mW)",
            None,
            1e3 * each.total_power,
            f"{each.flops / 1e12:.3g} TFLOPS, {1e15 * each.energy_per_flop:.3g} fJ per FLOP; gains of "
            + ", ".join(f"{link.gain:.1f}" for link in each.links)
            + " dB",
        )
        for case, each in estimates.items()
    ]


def _figure(cases: list[str], parts: list[str], watts: np.ndarray) -> Figure:
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    ax = figure.subplots()
    for part, width, end in zip(parts, watts.T, watts.cumsum(axis=1).T, strict=True):
        ax.barh(cases, 1e3 * width, left=1e3 * (end - width), label=part)
    ax.invert_yaxis()
    ax.set(xlabel="power (mW), with the true numbers of senders", xlim=(0, 1.05e3 * watts.sum(axis=1).max()))
    figure.legend(loc="outside upper center", ncols=len(parts), frameon=False)
    return figure


def _link_powers(estimate: hardware.Estimate) -> list[float]:
    powers = {(link.sender, link.receiver): link.power for link in estimate.links}
    return [powers.get(pair, 0.0) for pair in _PAPER_LINKS]


def _link_name(pair: tuple[int, int]) -> str:
    return " to ".join(_NAMES[layer] for layer in pair)


def _factor(decibels: float) -> float:
    return 10 ** (decibels / 10)
