"""A laser from photodiode traces at several currents."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pypsn._util import alerts, control, require
from pypsn._util.types import Noise, Seed
from pypsn.analysis.activation import check_excitable
from pypsn.device import rig
from pypsn.errors import AccuracyWarning
from pypsn.lab.fitting import space
from pypsn.lab.fitting.judgement import judged
from pypsn.lab.fitting.search import WORK, Search
from pypsn.lab.fitting.survey import survey_of
from pypsn.lab.fitting.twin import Twin
from pypsn.lab.results import REJECTED_BELOW, LaserFit
from pypsn.model.laser import Laser, LaserArrays

_FAR_FROM_START = 26.0  # a chi-square of eight parameters passes this once in a thousand


def fit_laser(
    currents: Any,
    traces: Iterable[Any],
    interval: Any,
    *,
    bandwidth: float,
    gain: float | None = None,
    fixed: Mapping[str, float] | Iterable[str] = (),
    start: Laser | None = None,
    within: float = 2.0,
    wavelength: float | None = None,
    noise: Noise | None = None,
    effort: float = 1.0,
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> LaserFit:
    """Find the laser whose spike rates, intervals and pulses match those of a free-running device.

    Five to ten currents do well, from rare spikes up to regular ones, with some hundred spikes at most
    of them. If the model does not fit, the result says so, and an `AccuracyWarning` is given.

    Args:
        currents: in amperes, one for each trace.
        traces: the photodiode's volts, of any lengths, as for `detect_spikes`.
        interval: the seconds between points, for all traces or for each.
        bandwidth: the frequency in hertz at which photodiode and oscilloscope together are 3 dB down.
        gain: volts per watt of the whole emitted power, gamma S hν. By default it is fitted too.
        fixed: parameters to hold, as {"chi": 3}, or by name at the values of `start`.
        start: a laser like the device; by default the default one. Its size and speed need not be right.
        within: the factor by which each parameter of `start` may be off beyond that, 19 times in 20.
        wavelength: in metres, which turns photons into joules; by default that of `start`, 1550 nm.
        noise: "paper" or "jump"; by default the one that `calibrate` takes for `start`.
        effort: multiplies the longest time that is simulated. Raise it to use all of very long traces.
    """
    start = Laser() if start is None else rig.checked_laser(start)
    check_excitable(start)
    held = space.held_values(fixed, start) | (
        {} if gain is None else {"gain": require.positive("gain", gain)}
    )
    if held.keys() >= set(LaserArrays._fields):
        raise ValueError("every parameter of the laser is fixed, so there is nothing to fit")
    if require.number("within", within) <= 1:
        raise ValueError(f"within is a factor above 1, such as 1.3 for 30%, not {within!r}")
    noise = require.choice("noise", rig.noise_for([start], noise), ("paper", "jump"))
    seed, effort = require.seed_number(seed), require.positive("effort", effort)
    photon_energy, prior = rig.photon_energy_of(start, wavelength), space.prior_of(start, held, within)
    survey = survey_of(currents, traces, interval, bandwidth)
    twin = Twin(survey, photon_energy, noise, effort, threads, np.random.default_rng(seed))
    with control.progress_bar(progress, WORK, "fitting") as bar:

        def advance(lasers: int) -> None:
            bar.total = max(bar.total, bar.n + lasers)
            bar.update(lasers)

        outcome = Search(twin, prior, advance).run(start)
        bar.update(bar.total - bar.n)

    values = dict(zip(space.PARAMETERS, np.exp(outcome.point).tolist(), strict=True)) | held
    ends = np.exp(np.quantile(outcome.draws, [0.025, 0.975], axis=0)).T.tolist()
    bounds = {
        name: (min(low, values[name]), max(high, values[name]))
        for name, (low, high) in zip(space.PARAMETERS, ends, strict=True)
        if name not in held
    }
    found = judged(survey, outcome.tables, len(bounds))
    doubts = [*survey.doubts]
    if found["p_value"] < REJECTED_BELOW:
        doubts.append(
            f"the model does not fit these traces, so its intervals mean little: {found['worst']}; look at "
            "the fit's plot, and check the currents, the detector and any fixed parameters"
        )
    elif np.sum(prior.scores(outcome.point) ** 2) > _FAR_FROM_START:
        doubts.append(
            "the fitted laser is further from the start than within allows, so its intervals may be too "
            "narrow; check the gain and the bandwidth, or give a closer start or a larger within"
        )
    for doubt in doubts:
        alerts.warn(doubt, AccuracyWarning)
    fitted_gain = values.pop("gain")
    laser = dataclasses.replace(start, **values)
    return LaserFit(
        laser=laser,
        gain=fitted_gain,
        bounds=bounds,
        undetermined=tuple(name for name, (low, high) in bounds.items() if high / low > within),
        currents=survey.currents,
        pulse=np.vstack([survey.pulse, twin.mean_pulse(laser, fitted_gain)]),
        noise=noise,
        seed=seed,
        doubts=tuple(doubts),
        **found,
    )
