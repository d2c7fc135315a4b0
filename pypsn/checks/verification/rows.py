"""One row of a verification: a kind of quantity, its rms error, and what that shows."""

import dataclasses
import functools
import math
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import special

from pypsn._util.types import Floats, Ints
from pypsn.checks.verification import rare
from pypsn.checks.verification.noise import Noise

Verdict: TypeAlias = Literal["agree", "differ", "inconclusive"]
Reference: TypeAlias = Literal["exact", "gibbs", "symmetry", "identity", "clamp"]

MEANS, PAIRS, CLAMPS = "means", "pair products", "clamps"
NEURON_IDENTITIES, PAIR_IDENTITIES, OTHER_IDENTITIES = (
    "neuron identities",
    "pair identities",
    "unconnected pair identities",
)

#: The chances, in each row, of finding a difference that is not there and of missing one that is.
FALSE_ALARM, FALSE_AGREEMENT = 1e-3, 1e-2
#: One quantity that is off by this many tolerances is a difference, however many others hold.
OUTLIER = 4
_LOOSE = 0.1


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Row:
    """Like quantities of one stage, in spins s = 2z − 1.

    Attributes:
        name: "means", "pair products", one of three kinds of "... identities", or "clamps" that did not hold.
        reference: where `expected` comes from: "exact" enumeration, "gibbs" chains, the "symmetry" of a
            machine without fields, the other side of an "identity", or a "clamp".
        neurons: a row for each quantity, with its one or two neurons.
        sampled, expected: their values.
        standard_errors: those of the differences.
        mixed: False if Gibbs chains from different starts did not come to agree.
    """

    name: str
    stage: int
    reference: Reference
    neurons: Ints
    sampled: Floats
    expected: Floats
    standard_errors: Floats
    mixed: bool = True
    _sample_noise: Noise
    _reference_noise: Noise = Noise()  # noqa: RUF009
    _n_samples: int
    _tolerance: float
    _n_stages: int
    _pair_states: Floats | None = None  # the sampled and the exact `rare.pair_states`, and their errors

    @functools.cached_property
    def error(self) -> float:
        """The rms difference."""
        return math.sqrt(np.mean((self.sampled - self.expected) ** 2))

    @property
    def noise(self) -> float:
        """The rms difference that sampling noise alone would give."""
        return self._noise.rms

    @functools.cached_property
    def bounds(self) -> tuple[float, float]:
        """The least and the most that the rms difference would be with unlimited samples."""
        least = 0.0 if self._excused else self._noise.least(self.error, FALSE_ALARM / self._n_stages)
        return least, min(2.0, self._noise.most(self.error, FALSE_AGREEMENT))

    @property
    def outliers(self) -> Ints:
        """The places of the quantities that are shown to be far off by themselves.

        That is by four tolerances; or by a factor of three in the probability of a rare state.
        """
        if self.reference == "clamp" or self._excused:
            return np.arange(0 if self._excused else len(self.sampled))
        freedom, least = max(1.0, self._noise.freedom / self._noise.modes), 4 / self._n_samples
        if self.reference != "identity":  # each has the noise of an ideal sampler as a second opinion
            freedom, least = max(freedom, 30.0), self.noise
        margin = special.stdtrit(freedom, 1 - FALSE_ALARM / (2 * self._n_stages * len(self.sampled)))
        off = abs(self.sampled - self.expected) > OUTLIER * self._tolerance + margin * np.maximum(
            self.standard_errors, least
        )
        return np.flatnonzero(off | self._rare().any(axis=0))

    @property
    def verdict(self) -> Verdict:
        least, most = self.bounds
        if least > self._tolerance or self.outliers.size:
            return "differ"
        return "agree" if most < self._tolerance and not self._suspects.any() else "inconclusive"

    @property
    def _suspects(self) -> Any:
        """Which quantities look far off by themselves, if only because the samples are sticky."""
        far = abs(self.sampled - self.expected) > OUTLIER * self._tolerance
        return far | self._rare(doubt=0).any(axis=0)

    def _rare(self, doubt: float = 1) -> Any:
        """Which states of each neuron or pair are off by a large factor. A loose tolerance lets them be."""
        if self._tolerance > _LOOSE or (self.name != MEANS and self._pair_states is None):
            return np.zeros((1, len(self.sampled)), dtype=np.bool_)
        if self._pair_states is None:
            sampled, expected = (
                (1 + np.outer([1, -1], means)) / 2 for means in (self.sampled, self.expected)
            )
            errors = self.standard_errors / 2
        else:
            sampled, expected, errors = self._pair_states
        return rare.are_far_off(sampled, expected, doubt * errors, self._n_samples)

    @property
    def _excused(self) -> bool:
        """Whether these are means that an ideal sampler, staying in one mode, would miss as well."""
        return self.name == MEANS and self.reference != "exact" and not self.mixed

    @property
    def _source(self) -> str:
        names = {"gibbs": "Gibbs" if self.mixed else "unmixed Gibbs", "identity": "tanh(u/2)"}
        return names.get(self.reference, self.reference)

    @functools.cached_property
    def _noise(self) -> Noise:
        noise = self._sample_noise.plus(self._reference_noise)
        # Samples that hardly change show no noise, yet may have missed a rare state by chance.
        unseen = Noise((4 / self._n_samples) ** 2, freedom=30)
        return noise if noise.variance > unseen.variance else unseen

    def __repr__(self) -> str:
        return f"<{len(self.sampled):,} {self.name}: rms error {self.error:.3f}, {self.verdict}>"
