"""Fitting the coefficients of the adapted rule, on machines that are drawn for this purpose."""

import itertools

import numpy as np

from pypsn._util.types import Bits, Floats
from pypsn.mapping.calibration.training_set import training_machines
from pypsn.mapping.calibration.weights import Sampler
from pypsn.mapping.translation.adapted import adapted, features_of
from pypsn.mapping.translation.linear import like, linear_network
from pypsn.mapping.translation.operating import operating_points, typical_states
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network
from pypsn.model.response import MOST_SMALL, Fit, Response
from pypsn.model.rules import ADAPTED

#: The samples of each machine, and the share of the Newton step, in each round.
ROUNDS = [(200, 0.6)] * 6 + [(500, 0.6), (500, 0.5), (500, 0.35), (500, 0.25)]
_SHORTEST_RUN = 150  # samples, at any effort
_SMALL_ERROR = 0.002  # squared, in spins; errors below it are mostly noise
_TINY, _TINY_BOOST = 5, 4  # machines this small are cheap, so they run longer and are held to smaller errors
_RIDGE = 3.0


class _Case:
    """A machine, the statistics that it should have, and how each coefficient would move them."""

    def __init__(self, machine: BoltzmannMachine, response: Response, rng: np.random.Generator) -> None:
        self.machine, self.points = machine, operating_points(machine, response)
        self.boost = _TINY_BOOST if machine.size <= _TINY else 1
        self.terms = features_of(machine, self.points)
        z, shares = typical_states(machine)
        centred, links = z - shares @ z, machine.sparse_weights
        effects = [
            np.sum(centred @ like(links, links.data * term).toarray() * centred, axis=1) / 2
            for term in self.terms.weights.values()
        ] + [centred @ term for term in self.terms.biases.values()]
        self.slopes = np.column_stack([self.moments(z, shares * (e - shares @ e)) for e in effects])
        if len(z) != 2**machine.size:
            z, shares = machine.gibbs(10_000, seed=rng), np.full(10_000, 1e-4)
        self.wanted = self.moments(z, shares)
        counts = [machine.size, len(machine.pairs)]
        self.importance = np.repeat(0.5 / np.array(counts), counts)

    def moments(self, z: Bits, shares: Floats) -> Floats:
        spins = (2 * z - 1).astype(np.float32)
        weighted = spins.T * shares.astype(np.float32)
        return np.append(weighted.sum(axis=1, dtype=np.float64), (weighted @ spins)[*self.machine.pairs.T])

    def network(self, calibration: Calibration, coefficients: dict[str, float], tau_u: float) -> Network:
        controls = adapted(self.machine, self.points, self.terms, coefficients)
        return linear_network(controls.weights, controls.biases, calibration, ADAPTED, tau_u=tau_u)


def fit_adaptation(
    calibration: Calibration, response: Response, sample: Sampler, effort: float, rng: np.random.Generator
) -> Response:
    cases = [_Case(machine, response, rng) for machine in training_machines(rng)]
    small = [case for case in cases if case.machine.size <= MOST_SMALL]
    large = [case for case in cases if case.machine.size > MOST_SMALL]
    return response._replace(
        small=_fitted(response.small, small, calibration, sample, effort),
        large=_fitted(response.large, large, calibration, sample, effort),
    )


def _fitted(fit: Fit, cases: list[_Case], calibration: Calibration, sample: Sampler, effort: float) -> Fit:
    """Damped Gauss–Newton steps on the errors of means and pair products.

    Each machine counts inversely to its error, so that the few which no rule suits cannot dominate.
    """
    names = [name for group in cases[0].terms for name in group]
    values = np.zeros(len(names))
    cases = sorted(cases, key=lambda case: case.boost)
    for n_samples, damping in ROUNDS:
        coefficients, runs = dict(zip(names, values.tolist(), strict=True)), []
        for boost, alike in itertools.groupby(cases, key=lambda case: case.boost):
            networks = [case.network(calibration, coefficients, fit.tau_u) for case in alike]
            runs += sample(networks, boost * max(n_samples, round(_SHORTEST_RUN / effort)))
        curvature, gradient = _RIDGE * np.eye(len(names)), np.zeros(len(names))
        for case, run in zip(cases, runs, strict=True):
            misfit = case.wanted - case.moments(run.samples(), np.full(run.n_samples, 1 / run.n_samples))
            small = _SMALL_ERROR / case.boost
            trust = (1 + case.importance @ misfit**2 / small) ** -0.7 / small
            weighted = case.slopes.T * (trust * case.importance)
            curvature, gradient = curvature + weighted @ case.slopes, gradient + weighted @ misfit
        values = values + damping * np.linalg.solve(curvature, gradient)
    return fit._replace(coefficients=tuple(zip(names, values.tolist(), strict=True)))
