"""The course of a tuning, with every rule for when to stop."""

import dataclasses
from typing import Any

import numpy as np

from pypsn.errors import CalibrationError, DivergenceError
from pypsn.mapping.tuning import verdict
from pypsn.mapping.tuning.controls import Knobs, Penalty
from pypsn.mapping.tuning.descent import Descent
from pypsn.mapping.tuning.devices import probe
from pypsn.mapping.tuning.gauge import Gauge, Reading
from pypsn.mapping.tuning.starts import best_start
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.network import Network
from pypsn.model.tuning_record import Round

MOST_ROUNDS = 60
_IDLE_QUICK, _IDLE_AVERAGING = 3, 8  # the rounds without progress that end each part
_HIDDEN_PATIENCE = 3  # times as many quick ones, since hidden neurons learn slowly
_MOST_SETTLING, _MOST_POLISHING = 20, 12  # rounds
_POLISHING_REACH = 0.1  # of a weight


@dataclasses.dataclass
class Course:
    """`network` is in the lasers' own terms, and `machine` is the target if that covers them all."""

    network: Network
    machine: BoltzmannMachine | None
    gauge: Gauge
    penalty: Penalty
    learning_rate: float
    rounds: int | None
    history: list[Round] = dataclasses.field(default_factory=list)
    descent: Descent | None = None

    def run(self, bar: Any) -> Reading:
        """The network to return, with the fresh samples that judge it."""
        gauge, self._bar = self.gauge, bar
        given = self._first_reading()
        if given and self.rounds is None and not self._has_hidden:
            given = gauge.judged(given, margin=1.0)
            if given and gauge.converged(given):
                self.history.append(given.misfit.round)
                return given
        given = self._begin(given)
        self._approach()
        self._average()
        self._polish()
        result = self._no_worse_than(given)
        self.history[max(len(self.history) - 1, 1) :] = [result.misfit.round]
        return result

    def _approach(self) -> None:
        """Quick rounds, until noise hides the error or several in a row bring no progress."""
        assert self.descent
        idle, patience = 0, _IDLE_QUICK * (_HIDDEN_PATIENCE if self._has_hidden else 1)
        for _ in range((self.rounds or MOST_ROUNDS) // 2 - 1):
            found = self.descent.reading.misfit.round
            only_noise = verdict.possible_tolerance(found) == 0 and not self._has_hidden
            if self.rounds is None and (only_noise or idle == patience):
                return
            idle = 0 if self._round(self.learning_rate, self.gauge.quick_samples) else idle + 1

    def _average(self) -> None:
        """Full rounds. Each without progress shortens the steps, which averages their noise."""
        assert self.descent
        gauge, idle = self.gauge, 0
        while len(self.history) <= (self.rounds or MOST_ROUNDS):
            # Nothing holds the weights of modes that do not mix, so a needless step may only lose one.
            needless = not gauge.aim.roams and gauge.converged(self.descent.reading)
            if self.rounds is None and (needless or idle == _IDLE_AVERAGING):
                break
            idle += not self._round(self.learning_rate / (1 + 0.4 * max(idle - 1, 0)), gauge.n_samples)
        self.descent.settle(min(self.rounds or MOST_ROUNDS, _MOST_SETTLING))

    def _polish(self) -> None:
        """If a machine that mixes is still clearly off: rounds that hardly move the weights.

        Long steps, which are for the sake of rare states, upset the balance of the common ones.
        """
        assert self.descent
        gauge, descent = self.gauge, self.descent
        if self.rounds or not self.machine or not gauge.aim.roams or gauge.aim.collective:
            return
        for index in range(_MOST_POLISHING):
            if not (last := gauge.judged(descent.reading)):
                return
            descent.keep(last)
            if verdict.possible_tolerance(last.misfit.round) <= gauge.tolerance:
                return
            if index == 0:
                descent.renew()
            self._round(self.learning_rate / (1 + 0.2 * index), gauge.n_samples, _POLISHING_REACH)

    def _no_worse_than(self, given: Reading | None) -> Reading:
        """Unless it has converged, the last network must beat the given one and the best one on the way."""
        assert self.descent
        gauge, last = self.gauge, self.descent.reading
        result = gauge.judged(last)
        for rival in (self.descent.best, given):
            if not rival or rival.network is (result or last).network or (result and gauge.converged(result)):
                continue
            if result and not self._is_threat(rival, result, rival is given):
                continue
            again = gauge.judged(gauge.tried(rival.network, gauge.n_samples))
            if again and not (result and self._beats(result, again)):
                result = again
        if not result:
            raise DivergenceError("the lasers ran away in the end; weaken the positive weights or couplings")
        return result

    def _is_threat(self, rival: Reading, ours: Reading, is_given: bool) -> bool:
        """The given network is measured again unless it was clearly worse, another if it was better."""
        if not is_given:
            return rival.misfit.distance < ours.misfit.at_least or rival.misfit.at_most < ours.misfit.distance
        return rival.misfit.at_least < ours.misfit.at_most or not self._beats(ours, rival)

    def _beats(self, ours: Reading, theirs: Reading) -> bool:
        """Lasers that seldom change state can look good by chance, so they must be clearly better.

        Not so near a phase transition, where the right network is the slow one, and a tipped one is steady.
        """
        first, second, aim = ours.misfit.round, theirs.misfit.round, self.gauge.aim
        if aim.roams and not aim.collective and verdict.are_stuck(first, self.gauge.replicas):
            return verdict.gains_on(first, second) and not verdict.gains_on(second, first)
        return ours.misfit.distance < theirs.misfit.distance

    def _first_reading(self) -> Reading | None:
        """Of the given network, cut down to `max_weight`. None if its lasers run away."""
        gauge = self.gauge
        n_samples = gauge.n_samples if self.rounds == 1 else gauge.quick_samples
        if not (given := gauge.tried(self.network, n_samples)):
            return None
        self.network = Knobs(gauge, given, np.ones(self.network.size), self.penalty).within_bound(given)
        return given if self.network is given.network else gauge.tried(self.network, n_samples)

    def _begin(self, given: Reading | None) -> Reading | None:
        """Find each laser's midpoint, and choose a start. Returns `given`, less any broken lasers."""
        gauge = self.gauge
        devices = probe(self.network, gauge.bench, max(gauge.n_samples // 5, 400))
        if devices.broken[gauge.aim.visible].all():
            limited = " and below max_current" * bool(np.isfinite(gauge.bench.limits.pump).any())
            raise CalibrationError(
                f"no visible laser acts as a neuron within half its nominal pump{limited}; if these are "
                "another kind of laser, translate with calibration=pypsn.calibrate(laser)"
            )
        if devices.broken.any():
            self.network = devices.without_broken(self.network)
            gauge = self.gauge = gauge.without_broken(devices, self.network)
            given = gauge.tried(self.network, gauge.quick_samples)
        gauge.devices = devices
        start = best_start(gauge, self.network, given, self.machine)
        knobs = Knobs(gauge, *start, self.penalty)
        self.descent = Descent(gauge, knobs, start.reading)
        self.history.append((given or start.reading).misfit.round)
        return given

    def _round(self, rate: float, n_samples: int, reach: float = np.inf) -> bool:
        assert self.descent
        reading, progress = self.descent.advance(rate, n_samples, reach)
        self.history.append((reading or self.descent.reading).misfit.round)
        self._bar.update()
        return progress

    @property
    def _has_hidden(self) -> bool:
        return self.gauge.aim.visible.size + self.gauge.devices.broken.sum() < self.network.size
