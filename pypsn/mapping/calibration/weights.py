"""Calibrating the couplings: the paper's two-laser sweep (Fig. 4b), and the corrected rule."""

import dataclasses
import itertools
from collections.abc import Callable, Sequence

import numpy as np
from scipy import optimize, special

from pypsn import states
from pypsn._util.types import Floats
from pypsn.errors import CalibrationError
from pypsn.mapping.translation import translate
from pypsn.mapping.translation.linear import linear_network
from pypsn.mapping.translation.pairwise import corrected
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration, Correction
from pypsn.model.network import Network
from pypsn.model.rules import PAPER
from pypsn.model.run import Run

MAX_WEIGHT = 1.5
SENDER_BIAS = 2.0
_SIZE = 5
_BETAS = (0.6, 1.2, 2.4, 2 * MAX_WEIGHT)

#: Simulates networks for a number of samples, scaled by the effort.
Sampler = Callable[[Sequence[Network], int], list[Run]]


def pair(calibration: Calibration, bias: float, weight: float) -> Network:
    """Laser 0, with this bias, receives from laser 1 under the linear rule."""
    return linear_network(np.array([[0, weight], [0, 0]]), np.array([bias, SENDER_BIAS]), calibration, PAPER)


def ideal_pair_activation(bias: Floats, weight: Floats) -> Floats:
    """The receiver's p(z = 1) if both were Boltzmann neurons."""
    sending = special.expit(SENDER_BIAS)
    return sending * special.expit(bias + weight) + (1 - sending) * special.expit(bias)


def fit_weight_factor(guess: Calibration, sample: Sampler) -> float:
    biases, weights = np.array(list(itertools.product(range(-3, 4), np.linspace(-1, 1, 9) * MAX_WEIGHT))).T
    runs = sample([pair(guess, *point) for point in zip(biases, weights, strict=True)], 1500)
    measured = np.array([run.samples()[:, 0].mean() for run in runs])
    strength = optimize.least_squares(lambda x: ideal_pair_activation(biases, x * weights) - measured, 1.0).x[
        0
    ]
    return float(guess.weight_factor / strength)


def fit_correction(calibration: Calibration, sample: Sampler, rng: np.random.Generator) -> Correction:
    """Minimise the summed KL divergence over random machines that are drawn for this purpose.

    Damped Newton steps match the moments, taking the lasers to respond as the machines would.
    """
    machines = [BoltzmannMachine.random(_SIZE, beta, rng) for beta in _BETAS * 16]
    targets = np.array([machine.distribution() for machine in machines])
    features = np.array([_features(machine) for machine in machines])
    centred = features - np.einsum("ms,msf->mf", targets, features)[:, None]
    fisher = np.einsum("ms,msf,msg->fg", targets, centred, centred)

    coefficients = np.array(Correction())
    for n_samples, damping in [(400, 0.6)] * 5 + [(1200, 0.7), (1200, 0.5), (1200, 0.35), (1200, 0.25)]:
        trial = dataclasses.replace(calibration, correction=Correction(*coefficients.tolist()))
        runs = sample([translate(machine, trial, rule="corrected") for machine in machines], n_samples)
        misfit = targets - [run.distribution() for run in runs]
        coefficients += damping * np.linalg.solve(fisher, np.einsum("ms,msf->f", misfit, features))

    correction = Correction(*coefficients.tolist())
    # The slope of 2 W tanh(W / 2) peaks at 2.4; beyond this bound a larger weight would couple less.
    if correction.bias_gain <= 0 or correction.weight_gain <= 2.4 * abs(correction.weight_curvature):
        raise CalibrationError(
            f"networks of this laser do not follow a Boltzmann machine (the fit gave {correction}); "
            "try a tau_u nearer to 0.37 tau, or a higher effort"
        )
    return correction


def _features(machine: BoltzmannMachine) -> Floats:
    """How each coefficient changes the log-probability of each state."""
    z = states.all_states(machine.size)
    terms = [corrected(machine, Correction(*unit)) for unit in np.eye(len(Correction._fields))]
    return np.column_stack([0.5 * np.sum(z @ weights * z, axis=1) + z @ biases for weights, biases in terms])
