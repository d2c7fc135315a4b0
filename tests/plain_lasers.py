"""Stand-ins for a laboratory: lasers, a photodiode and a chip, in code that shares nothing with pypsn.

The lasers follow the Langevin equations with the paper's noise, by the Euler–Maruyama method.
A laser is any object with the eight fields of `pypsn.Laser`.
"""

import math

import numba
import numpy as np
from scipy import signal, special

CHARGE = 1.602176634e-19
PHOTON_ENERGY = 6.62607015e-34 * 299792458 / 1550e-9
FIELDS = ("gamma", "n0", "chi", "gamma_t", "gamma_r", "gamma_ra", "n0a", "gamma_ta")
_BURN_IN = 200e-9
# Ten random bits pick a normal variate, so one draw serves the five kicks of a step.
_NORMAL = special.ndtri((np.arange(1024) + 0.5) / 1024)
_NORMAL /= _NORMAL.std()


def threshold_current(laser):
    gamma, n0, chi, gamma_t, gamma_r, gamma_ra, n0a, _ = (getattr(laser, name) for name in FIELDS)
    n_e = (gamma + gamma_ra * n0a + gamma_r * n0) / (2 * gamma_r)
    return CHARGE * n0 * gamma_t * n_e / (n0 - 2 * n_e / (chi + 1))


def shine(lasers, currents, duration, *, seed, tick=5e-12, step=1e-12, record=True, **links):
    """Each laser's spike times, and a row of its mean emitted power (W) in each tick if `record` is set.

    Steps last `step` in the dark, and a twentieth of that in a pulse. `links` are `coupling` (kappa × n0;
    row k receives), `tau_u` and `delay`. A spike is S rising through 2e4, having been below 1e3.
    """
    size = len(currents)
    lasers = lasers if isinstance(lasers, list | tuple) else [lasers] * size
    parameters = np.array([[getattr(laser, name) for name in FIELDS] for laser in lasers])
    coupling = np.asarray(links.pop("coupling", np.zeros((size, size))), dtype=float)
    tau_u, delay = links.pop("tau_u", 4e-9), links.pop("delay", 0.0)
    assert not links, links
    times, counts, flux = _integrate(
        parameters,
        np.asarray(currents) / (CHARGE * parameters[:, 1]),
        coupling / parameters[:, 1:2],
        (tau_u, tick, max(round(delay / tick), 1), max(round(tick / step), 1)),
        (-round(_BURN_IN / tick), round(duration / tick), record),
        np.random.default_rng(seed),
    )
    trains = [row[:count][row[:count] < duration] for row, count in zip(times, counts, strict=True)]
    return trains, flux * PHOTON_ENERGY


@numba.njit(error_model="numpy", fastmath=True)
def _integrate(parameters, pumps, kappa, timing, span, rng):
    (tau_u, tick, lag, dark_steps), (first, last, record), size = timing, span, len(pumps)
    state = np.zeros((size, 4))  # S, n_e, n_a and the photodiode's U
    in_flight, armed = np.zeros((lag + 1, size)), np.ones(size, np.bool_)
    times, counts = np.zeros((size, int(last * tick / 2e-10) + 1)), np.zeros(size, np.int64)
    flux = np.zeros((size, last if record else 0))
    for now in range(first, last):
        leaving, arriving = (now - first + lag) % (lag + 1), (now - first) % (lag + 1)
        for k in range(size):
            gamma, n0, chi, gamma_t, gamma_r, gamma_ra, n0a, gamma_ta = parameters[k]
            signed, n_e, n_a, u = state[k]
            pump, photons = max(pumps[k] + u, 0.0), 0.0
            for dark_step in range(dark_steps):
                parts = 20 if signed > 3e3 else 1
                dt = tick / dark_steps / parts
                for part in range(parts):
                    s = max(signed, 0.0)  # keeping the overshoot below zero, rather than adding photons
                    bits, supply = int(rng.random() * 2.0**50), pump * (n0 - 2 * n_e / (chi + 1))
                    emitted = _kick((2 * n_e - n0) * s + n_e, n0 * s + n_e, gamma_r * dt, bits)
                    bleached = _kick((2 * n_a - n0a) * s + n_a, n0a * s + n_a, gamma_ra * dt, bits >> 10)
                    signed += emitted + bleached - _kick(s, s, gamma * dt, bits >> 20)
                    loss, loss_a = (gamma_t - gamma_r) * n_e, (gamma_ta - gamma_ra) * n_a
                    n_e += _kick(supply - loss, supply + loss, dt, bits >> 30) - emitted
                    n_a = max(n_a - _kick(loss_a, loss_a, dt, bits >> 40) - bleached, 0.0)
                    photons += gamma * s * dt
                    if armed[k] and signed > 2e4 and now >= 0 and counts[k] < times.shape[1]:
                        times[k, counts[k]] = (now + dark_step / dark_steps) * tick + (part + 1) * dt
                        counts[k] += 1
                    armed[k] = signed < 1e3 or (armed[k] and signed <= 2e4)
            received = 0.0
            for j in range(size):
                received += kappa[k, j] * in_flight[arriving, j]
            state[k] = signed, n_e, n_a, u + (received - u) * tick / tau_u
            in_flight[leaving, k] = photons / tick
            if record and now >= 0:
                flux[k, now] = photons / tick
    return times, counts, flux


@numba.njit(inline="always")
def _kick(rate, variance, dt, bits):
    return rate * dt + math.sqrt(max(variance, 0.0) * dt) * _NORMAL[bits & 1023]


def photodiode(power, tick, interval, *, bandwidth, gain, noise, seed, order=1):
    """The volts sampled every `interval`, after a Bessel low-pass (−3 dB at `bandwidth`), plus noise."""
    every = round(interval / tick)
    assert math.isclose(every * tick, interval)
    zeros, poles, factor = signal.bessel(
        order, 2 * np.pi * bandwidth * tick, analog=True, norm="mag", output="zpk"
    )
    numerator, denominator, _ = signal.cont2discrete(signal.zpk2tf(zeros, poles, factor), 1.0)
    volts = gain * signal.lfilter(numerator[0], denominator, power)[..., ::every]
    return volts + noise * np.random.default_rng(seed).standard_normal(volts.shape)


def oscilloscope(laser, currents, duration, *, seed, interval=20e-12, tick=2e-12, step=1e-12, **detector):
    """One trace in volts for each current, and the true spike times."""
    detector = {"bandwidth": 8e9, "gain": 300.0, "noise": 5e-3} | detector
    traces, trains = [], []
    for current, rng in zip(currents, np.random.default_rng(seed).spawn(len(currents)), strict=True):
        (train,), (power,) = shine(laser, [current], duration, seed=rng, tick=tick, step=step)
        traces.append(photodiode(power, tick, interval, seed=rng, **detector))
        trains.append(train)
    return traces, trains


class Chip:
    """Hidden lasers and links. `acquire` is a bench for `pypsn.tune`, and `requests` lists what it was sent.

    `link_gains` multiplies the couplings that are set. The default step is coarse, which only makes these
    slightly other lasers: a microsecond of one costs about 10 ms.
    """

    def __init__(self, lasers, *, link_gains=1.0, delay=0.0, seed=0, step=5e-12):
        self.lasers, self.link_gains, self.delay, self.step = list(lasers), link_gains, delay, step
        self.requests = []
        self._rng = np.random.default_rng(seed)

    @classmethod
    def drawn(cls, nominal, size, *, spread=0.0, weight_error=0.0, delay=0.0, seed=0, **options):
        """With log-normal errors: `spread` on each parameter of each laser, `weight_error` on each link."""
        rng = np.random.default_rng(seed)
        values = np.array([getattr(nominal, name) for name in FIELDS])
        rows = values * np.exp(spread * rng.standard_normal((size, len(FIELDS))))
        lasers = [type(nominal)(**dict(zip(FIELDS, row, strict=True))) for row in rows]
        gains = np.exp(weight_error * rng.standard_normal((size, size)))
        return cls(lasers, link_gains=gains, delay=delay, seed=rng, **options)

    def acquire(self, settings, duration):
        """Spike times for `settings.current` (A), `.coupling` (kappa × n0) and `.tau_u`."""
        self.requests.append((settings, duration))
        coupling = settings.coupling.toarray() if hasattr(settings.coupling, "toarray") else settings.coupling
        links = {"coupling": coupling * self.link_gains, "tau_u": settings.tau_u, "delay": self.delay}
        timing = {"tick": 10 * self.step, "step": self.step}
        return shine(
            self.lasers, settings.current, duration, seed=self._rng, record=False, **timing, **links
        )[0]


def matched(true_times, found_times, within=150e-12):
    """How many of the true spikes have a found one this near."""
    found = np.concatenate([[-np.inf], found_times, [np.inf]])
    after = np.searchsorted(found, true_times)
    return int(np.sum(np.minimum(found[after] - true_times, true_times - found[after - 1]) < within))
