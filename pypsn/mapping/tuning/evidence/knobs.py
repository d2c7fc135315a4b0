"""What tuning under evidence may turn: pumps, couplings, and trims on the links from observed lasers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util.types import Bits, Floats, Ints
from pypsn.mapping.tuning.bench import Seen
from pypsn.mapping.tuning.controls import light_of
from pypsn.mapping.tuning.evidence.trials import Trial
from pypsn.model.calibration_record import Calibration
from pypsn.model.laser import HIGHEST_PUMP
from pypsn.model.network import Network
from pypsn.model.schedule import Stage

_MOST_KNOBS = 2500


class EvidenceKnobs:
    """A setting is a vector of changes to the `start` network, in units of bias and in the lasers' own z.

    It holds the biases, the weights of the pairs, and for each link from an observed laser what its
    receiver gains while that is clamped, and what more while it is clamped to spike. Where those are too
    many, the couplings stay, and a receiver's trims move together, in proportion to its couplings.
    """

    def __init__(
        self, start: Network, observed: Ints, calibration: Calibration, first: Sequence[Trial]
    ) -> None:
        self._start, self._calibration = start, calibration
        self._glow, self._contrast = _light(start, calibration, first)
        links = sparse.csr_array(start.coupling).tocoo()
        self._links = links.tocsr() != 0
        self._pairs = np.column_stack(sparse.triu(self._links + self._links.T, 1).nonzero())
        trimmed = np.isin(links.col, observed) & (links.data != 0)
        self._receivers, self._senders = links.row[trimmed], links.col[trimmed]
        self._shares = sparse.eye_array(self._senders.size, format="csr")  # of each trim, in each knob
        if start.size + len(self._pairs) + 2 * self._senders.size > _MOST_KNOBS:
            self._pairs, weights = self._pairs[:0], links.data[trimmed]
            norms = np.sqrt(np.bincount(self._receivers, weights**2))[self._receivers]
            knobs = np.unique(self._receivers, return_inverse=True)[1]
            self._shares = sparse.csr_array(
                (weights / norms, (np.arange(weights.size), knobs)), (weights.size, knobs.max(initial=-1) + 1)
            )
        counts = [start.size, len(self._pairs), self._shares.shape[1], self._shares.shape[1]]
        self._cuts, self.kinds = np.cumsum(counts)[:-1], np.repeat([0, 1, 2, 2], counts)

    def features(self, z: Bits, trial: Trial) -> Floats:
        """What a bias and what a weight multiplies in the energy, for each row of the machine's z.

        A laser that is driven harder than usual in this trial sends more light, and its weights do more.
        """
        own, (i, j) = (z ^ self._start._flips).astype(np.float32), self._pairs.T
        gain = _light(self._start, self._calibration, [trial])[1] / self._contrast
        gain[trial.case.stage._held] = 1
        means, uneven = own.mean(axis=0), (gain[j] - gain[i]) / 2
        pairs = own[:, i] * own[:, j] * (gain[i] + gain[j]) / 2
        pairs += uneven * (own[:, i] * means[j] - own[:, j] * means[i])
        return np.hstack([own, pairs], dtype=np.float32)

    def response(self, covariance: Floats, stage: Stage) -> Floats:
        """How quantities follow each knob in a stage, given their covariance with the `features`."""
        held, lit = np.zeros((2, self._start.size), dtype=np.float32)
        held[stage._held], lit[stage._held] = 1, stage._values ^ self._start._flips[stage._held]
        trims = [covariance[:, : self._start.size] @ self._into_biases(active) for active in (held, lit)]
        return np.hstack([covariance, *trims], dtype=np.float32)

    def _into_biases(self, active: Any) -> sparse.csr_array:
        places = (self._receivers, np.arange(self._senders.size))
        return (
            sparse.csr_array((active[self._senders], places), (active.size, self._senders.size))
            @ self._shares
        )

    def _trims(self, knobs: Floats) -> sparse.csr_array:
        return sparse.csr_array((self._shares @ knobs, (self._receivers, self._senders)), self._links.shape)

    def network(self, setting: Floats) -> Network:
        start, calibration, shape = self._start, self._calibration, self._links.shape
        biases, weights, while_held, while_lit = np.split(setting, self._cuts)
        upper = sparse.csr_array((weights, tuple(self._pairs.T)), shape=shape)
        added = (upper + upper.T).multiply(self._links)
        unit = calibration.weight_factor / calibration.laser.n0
        coupling = start.coupling + unit * added.multiply(1 / self._contrast)
        network = start.replace(coupling=coupling).rounded()
        # A free sender glows at z = 0, and a clamped one is attenuated to a light of 1.
        applied = sparse.csr_array(network.coupling - start.coupling) / unit
        held = self._trims(while_held) + applied.multiply(self._glow)
        lit = self._trims(while_lit) + added - applied
        slopes = calibration.slope * calibration.laser.threshold_pump / start.threshold_pumps
        trims = (
            start.clamp_trims
            or start._rule.clamp_trims(start.coupling, calibration)
            or (sparse.csr_array(shape),) * 2
        )
        return network.replace(
            machine=start.machine,
            pump=np.clip(start.pump + slopes * (biases - applied @ self._glow), 0, HIGHEST_PUMP)
            * (start.pump > 0),
            clamp_trims=[
                old + new.multiply(slopes[:, None]) for old, new in zip(trims, (held, lit), strict=True)
            ],
        )


def _light(network: Network, calibration: Calibration, trials: Sequence[Trial]) -> tuple[Floats, Floats]:
    """Each laser's light at z = 0, and what more at z = 1, judged from how often it spikes while free."""
    free = np.array([~np.isin(np.arange(network.size), trial.case.stage._held) for trial in trials])
    activity = np.sum(free * [(trial.z ^ network._flips).mean(axis=0) for trial in trials], axis=0)
    spikes = np.sum(free * [trial.spikes for trial in trials], axis=0)
    return light_of(Seen(activity[None, None], spikes), calibration)
