"""Narrowing a crowd of lasers down to those that could have given the data.

Each round repeats the measurement on every laser of the crowd, at currents that are shifted to its own onset,
and regresses the statistics and the onset on the lasers' features. What the regression leaves over is the
noise of a measurement together with the error of taking it as linear. The next crowd is drawn with both.
"""

import contextlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from pypsn._util.types import Floats
from pypsn.lab.fitting import space, statistics
from pypsn.lab.fitting.first_look import first_look
from pypsn.lab.fitting.onsets import onset_factors
from pypsn.lab.fitting.space import DRIVE, Evidence, LaserPrior, NoLaserError
from pypsn.lab.fitting.statistics import AREA, RATE
from pypsn.lab.fitting.twin import Twin
from pypsn.model import pulse_shape
from pypsn.model.laser import Laser

_CROWD, _LAST_CROWD, _DRAWS, _REPEATS = 80, 192, 700, 32
_FEWEST_ROUNDS, _MOST_ROUNDS = 2, 8
_FIRST_SPREAD = 0.6  # of the prior's
_EXPLORATION = 2.0  # crowds are wider than the data allow, so that slopes stand out of the noise
_TRUSTED = 3.0  # how many of its own standard deviations a crowd's regression is followed
_POLISH, _MOST_NUDGES, _EXACT = 0.05, 3, 1e-4
_SEARCHES = 2  # one in a dozen settles beside the truth with too narrow a crowd, so their draws are pooled
WORK = _SEARCHES * (_FEWEST_ROUNDS * _CROWD + _LAST_CROWD) + _REPEATS


class SearchResult(NamedTuple):
    point: Floats
    draws: Floats  # from the posterior
    tables: Floats  # of repeated measurements of the laser at the point


class Regression(NamedTuple):
    """The summaries are `features @ slopes + offset`. The last is how far the onset lies from the data's."""

    slopes: Floats
    offset: Floats
    errors: Floats


class Search:
    def __init__(self, twin: Twin, prior: LaserPrior, advance: Callable[[int], object]) -> None:
        self._twin, self._survey, self._prior, self._advance = twin, twin.survey, prior, advance
        self._sweep, self._summary = twin.survey.sweep, twin.survey.summary()
        self._measured = np.append(self._summary @ self._survey.straightened(self._survey.values), 0)
        self._known_errors = np.pad(self._summary @ self._survey.covariance @ self._summary.T, (0, 1))
        areas = np.isfinite(self._survey.values) * (np.arange(len(statistics.NAMES)) == AREA)[:, None]
        self._gain_slopes = np.append(self._summary @ areas.ravel(), 0)

    def run(self, start: Laser) -> SearchResult:
        searches = self._searches(start)
        draws, regression = searches[0]
        point, tables = self._polished(np.median(draws, axis=0), regression)
        tables[:, AREA] += point[-1]
        return SearchResult(point, np.vstack([each for each, _ in searches]), tables)

    def _searches(self, start: Laser) -> list[tuple[Floats, Regression]]:
        """One may lose its way by chance, and is then replaced."""
        found = []
        for _ in range(_SEARCHES + 1):
            with contextlib.suppress(NoLaserError):
                found.append(self._narrowed(start))
            if len(found) == _SEARCHES:
                return found
        raise NoLaserError

    def _narrowed(self, start: Laser) -> tuple[Floats, Regression]:
        """Draws from the posterior, and the regression that they rest on."""
        guesses = first_look(self._twin, start)
        values, errors = np.transpose(list(guesses.values()))
        picked = np.eye(space.features(self._prior.centre, self._sweep).size)[:, list(guesses)]
        evidence = Evidence(picked / errors, values / errors)
        crowd = self._drawn(evidence, self._prior.centre, _CROWD, _FIRST_SPREAD, _FIRST_SPREAD)
        for done in range(1, _MOST_ROUNDS + 1):
            regression, region = self._regressed(crowd)
            evidence = self._evidence(regression).joined(region)
            crowd = self._drawn(evidence, crowd[0], _CROWD, 1.0, _EXPLORATION)
            moved = space.features(crowd, self._sweep).mean(axis=0) @ region.slopes - region.target
            if done >= _FEWEST_ROUNDS and np.linalg.norm(moved) < 1.5:
                break
        regression, _ = self._regressed(self._drawn(evidence, crowd[0], _LAST_CROWD, 1.0, _EXPLORATION))
        return self._drawn(self._evidence(regression), crowd[0], _DRAWS, 1.0, 1.0), regression

    def _polished(self, point: Floats, regression: Regression) -> tuple[Floats, Floats]:
        """A regression is right only on average over its crowd, so the estimate is put right by itself."""
        point = self._nearest(point, self._evidence(regression))
        features, seen = self._observed(np.tile(point, (_REPEATS, 1)), _REPEATS // 2)
        offset = (seen - features[:, :-1] @ regression.slopes[:-1]).mean(axis=0)
        errors = np.diag(seen.var(axis=0, ddof=1) + 1e-6) + self._known_errors
        point = self._nearest(point, self._evidence(Regression(regression.slopes, offset, errors)))

        onset, tables = regression.slopes[:, -1:] / _EXACT, self._repeated(point)
        for _ in range(_MOST_NUDGES):
            lead, error = self._survey.lead(tables[:, RATE])
            if abs(lead) < error / 2:
                break
            point = self._nearest(
                point, Evidence(onset, space.features(point, self._sweep, np.exp(lead)) @ onset)
            )
            tables = self._repeated(point)
        return point, tables

    def _repeated(self, point: Floats) -> Floats:
        if not space.can_spike(point[None]).all():
            raise NoLaserError
        tables = self._twin.tables([space.laser_at(point)] * _REPEATS, np.ones(_REPEATS))
        whole = np.isfinite(self._survey.straightened(tables)).all(axis=1)
        if whole.sum() < _REPEATS // 2:
            raise NoLaserError
        return tables[whole]

    def _observed(self, points: Floats, fewest: int) -> tuple[Floats, Floats]:
        """The features and summaries of those lasers that spike as the data do, each at its own onset."""
        points = points[space.can_spike(points)]
        if len(points) < fewest:
            raise NoLaserError
        # Lasers that take alike steps are simulated faster side by side.
        points = points[np.argsort(pulse_shape.ignition_time(space.arrays_at(points)))]
        factors = onset_factors(self._twin, list(map(space.laser_at, points)))
        self._advance(len(points))
        points, factors = points[np.isfinite(factors)], factors[np.isfinite(factors)]
        if len(points) < fewest:
            raise NoLaserError
        tables = self._twin.tables(list(map(space.laser_at, points)), factors)
        seen = np.pad(self._survey.straightened(tables) @ self._summary.T, [(0, 0), (0, 1)])
        whole = np.isfinite(seen).all(axis=1)
        if whole.sum() < fewest:
            raise NoLaserError
        return space.features(points, self._sweep, factors)[whole], seen[whole]

    def _regressed(self, crowd: Floats) -> tuple[Regression, Evidence]:
        """Also the region in which it can be trusted."""
        size = self._measured.size
        features, seen = self._observed(crowd, size + space.features(crowd[0], self._sweep).size + 4)
        # The drive at the onset is an outcome, and the gain's effect is known.
        seen[:, -1], causes = features[:, DRIVE], features[:, DRIVE + 1 : -1]
        centred = causes - causes.mean(axis=0)
        _, strengths, directions = np.linalg.svd(centred, full_matrices=False)
        kept = strengths > 1e-6 * strengths[0]  # fixed parameters tie some features together
        whitening = directions[kept].T / strengths[kept]
        slopes = whitening @ (centred @ whitening).T @ seen
        offset = (seen - causes @ slopes).mean(axis=0)
        left, freedom = seen - causes @ slopes - offset, len(seen) - kept.sum() - 1
        # A covariance from few lasers is itself noisy, which both misleads and flatters a fit.
        errors = left.T @ left / freedom * (freedom + size) / (freedom - size) + self._known_errors
        limits = whitening * np.sqrt(len(seen)) / _TRUSTED
        region = Evidence(np.pad(limits, [(1, 1), (0, 0)]), causes.mean(axis=0) @ limits)
        return Regression(np.vstack([-np.eye(size)[-1], slopes, self._gain_slopes]), offset, errors), region

    def _evidence(self, regression: Regression) -> Evidence:
        whitening = linalg.inv(linalg.cholesky(regression.errors))
        return Evidence(regression.slopes @ whitening, (self._measured - regression.offset) @ whitening)

    def _drawn(self, evidence: Evidence, start: Floats, count: int, spread: float, widened: float) -> Floats:
        """Lasers that can spike. `spread` multiplies the prior's width, and `widened` the data's errors."""
        normal, points = self._twin.rng.standard_normal, np.empty((0, start.size))
        for _ in range(8):
            tried = max(round(1.15 * (count - len(points))), count // 4)
            shifts = (
                spread * normal((tried, len(self._prior.root))),
                widened * normal((tried, evidence.target.size)),
            )
            shifts[1][:, self._measured.size :] = 0
            found = space.solutions(self._prior, evidence, self._sweep, start, shifts)
            if len(points := np.vstack([points, found[space.can_spike(found)]])) >= count:
                break
        if len(points) < count / 2:
            raise NoLaserError
        return points[:count]

    def _nearest(self, point: Floats, evidence: Evidence) -> Floats:
        prior = self._prior.near(point, _POLISH)
        shifts = np.zeros((1, len(prior.root))), np.zeros((1, evidence.target.size))
        return next(iter(space.solutions(prior, evidence, self._sweep, point, shifts)), point)
