"""The rounds of a tuning: step, measure, and go back if that did harm."""

import collections
import contextlib
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pypsn._util.types import Bits, Floats
from pypsn.errors import DivergenceError
from pypsn.mapping.tuning.controls import Knobs
from pypsn.mapping.tuning.gauge import Gauge, Reading
from pypsn.mapping.tuning.hidden import with_hidden
from pypsn.mapping.tuning.newton import newton_step
from pypsn.mapping.tuning.targets import MOST_LISTED
from pypsn.model.examples import Examples
from pypsn.model.network import Network

_FAR_OFF = 0.2  # rms, in the means of z
_MOST_HASTE = 64.0
#: Of a weight. A target leaves hidden neurons' weights loose, and long steps along them upset the means.
_HIDDEN_REACH = 0.6
_VALUES_KEPT = 5 * 10**6
_HARM = 1.2  # the factor by which a step must clearly raise the distance, to be taken back
_PROGRESS = 0.9  # and by which it must clearly lower it, to count as progress


class StepOutcome(NamedTuple):
    """What a round measured, unless the lasers ran away, and whether that was progress."""

    reading: Reading | None
    progress: bool


class Descent:
    """A network on its way to a target. Its couplings are kept unrounded, so that small steps add up.

    `reading` is of the latest network that was measured and kept, and `best` of the surest good one.
    """

    def __init__(self, gauge: Gauge, knobs: Knobs, reading: Reading) -> None:
        self.gauge, self.knobs = gauge, knobs
        self.reading = self.best = reading
        self._to_beat, self._trust = reading.misfit.distance, 1.0
        self._gap, self._haste = np.zeros(reading.network.size), 1.0
        self._recent: collections.deque[Bits] = collections.deque([reading.rows], maxlen=4)

    def advance(self, rate: float, n_samples: int, reach: float = np.inf) -> StepOutcome:
        """One round. A step that diverges or clearly does harm is taken back, and tried at half length.

        No weight changes by more than `reach`, before the `rate` is applied.
        """
        before = self.reading.misfit
        try:
            found = self.gauge.measure(self._stepped(rate * self._trust, reach), n_samples)
        except DivergenceError:
            found = None
        if not found or (found.misfit.at_least > _HARM * before.at_most and self._is_balanced(found)):
            self._trust, self._haste = self._trust / 2, 1.0
            return StepOutcome(found, False)
        self._trust = min(1.0, 1.25 * self._trust)
        self.keep(found)
        if progress := found.misfit.at_most < _PROGRESS * self._to_beat:
            self._to_beat = found.misfit.distance
        return StepOutcome(found, progress or 1 < self._haste < _MOST_HASTE)

    def renew(self) -> None:
        """Measure again and trust anew: beside a reading that was good by luck, every step looks harmful."""
        self._trust = 1.0
        self.keep(self.gauge.tried(self.reading.network, self.gauge.n_samples) or self.reading)

    def keep(self, reading: Reading) -> None:
        self.reading = reading
        self.best = min(self.best, reading, key=lambda each: each.misfit.at_most)
        self._recent.append(reading.rows)

    def settle(self, most: int) -> None:
        """With the weights left alone, balance any collective coordinate closely."""
        gauge = self.gauge
        if collective := gauge.aim.collective:
            method = functools.partial(collective.settle, most=most, tolerance=gauge.tolerance)
            with contextlib.suppress(DivergenceError):
                self.keep(gauge.measure(self._balanced(method, gauge.n_samples, True), gauge.n_samples))

    def recent_samples(self) -> Bits:
        return np.concatenate(self._recent)[-max(1000, _VALUES_KEPT // self.reading.network.size) :]

    def _stepped(self, rate: float, reach: float) -> Network:
        reading, aim = self.reading, self.gauge.aim
        network, z = reading.network, reading.rows
        rows, shares = map(np.concatenate, zip(*reading.wanted, strict=True))
        sampled = Examples.even(z) if aim.machine else Examples.sampled(z)
        sampled, wanted = with_hidden(sampled, Examples(rows, shares / len(reading.wanted)), aim.visible)
        if collective := aim.collective:
            if not collective.is_balanced(z):
                return self._balanced(functools.partial(collective.search, z), self.gauge.quick_samples)
            network = self.knobs.shifted(network, rate * collective.correction(z) * collective.direction)
            sampled, wanted = (Examples.even(collective.rebalanced(each.rows)) for each in (sampled, wanted))
        reach = min(reach, _HIDDEN_REACH) if aim.visible.size < network.size else reach
        prior = self.knobs.prior(network, reading.seen)
        step = newton_step(sampled, wanted, self.gauge.trained, len(z), not aim.roams, prior, reach)
        step.change[: network.size] += self._push(wanted.means() - sampled.means())
        return self.knobs.moved(network, step, rate, reading.seen)

    def _is_balanced(self, reading: Reading) -> bool:
        """Any step may tip a collective coordinate, which the next round mends."""
        return not (collective := self.gauge.aim.collective) or collective.is_balanced(reading.rows)

    def _balanced(self, method: Callable[..., object], n_samples: int, onward: bool = False) -> Network:
        network, collective = self.reading.network, self.gauge.aim.collective
        assert collective

        def shift(bias: float) -> None:
            nonlocal network
            network = self.knobs.shifted(network, bias * collective.direction)

        method(shift, lambda: self.gauge.sample(network, n_samples, onward).z)
        return network

    def _push(self, gap: Floats) -> Floats | float:
        """More bias for a large network that stays in the wrong mode.

        Newton's step shifts the weight of a mode by about one nat, and it may be off by hundreds.
        """
        earlier, self._gap = self._gap, gap
        square = gap @ gap
        if gap.size <= MOST_LISTED or square < gap.size * _FAR_OFF**2 or gap @ earlier < square / 2:
            self._haste = max(1.0, self._haste / 4)
            return 0.0
        self._haste = min(2 * self._haste, _MOST_HASTE)
        return np.clip((self._haste - 1) * gap / square, -1, 1)
