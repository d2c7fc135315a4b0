"""A model on its network of lasers, and the queries that it answers."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pypsn import hardware
from pypsn._util import alerts, require
from pypsn._util.report import Block, Reported, Table
from pypsn._util.types import Floats, Ints, Seed
from pypsn.analysis.uncertainty import Batches
from pypsn.checks.verification import warn_if_wrong
from pypsn.errors import AccuracyWarning
from pypsn.inference.answer import Answer
from pypsn.inference.elimination import UNOBSERVED
from pypsn.inference.encoding import Code
from pypsn.inference.graph import FactorGraph
from pypsn.model.network import Network
from pypsn.model.run import Run
from pypsn.simulation import resume, run_network

PRECISION = 0.007
_FIRST_SAMPLES = 16_000
_MOST_SAMPLES = 400_000
_MOST_LASER_SAMPLES = 10**7
_REPLICAS, _SHORTEST_REPLICA, _BURN_IN = 16, 500, 100  # the last two in samples
_MOST_ENTRIES = 10**6  # for the ideal machine's exact marginals


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PreparedModel(Reported):
    """What `prepare` makes: one network of lasers, whose couplings serve every query.

    Attributes:
        network: its `machine` is the encoding, and its `tuning` says how the tuning went.
        observed: the variables that it was prepared to take as evidence.
        encoding_error: the largest error of a marginal that an ideal sampler of the encoding would make,
            under the evidence that it was fitted for. None if a machine was used as it is.
    """

    network: Network
    observed: tuple[str, ...]
    encoding_error: float | None
    seed: int
    _graph: FactorGraph
    _code: Code
    _queries: Ints | None

    @property
    def states(self) -> dict[str, tuple[str, ...]]:
        """Those of each variable."""
        return dict(zip(self._graph.variables, self._graph.states, strict=True))

    def infer(
        self,
        evidence: Mapping[Any, Any] | None = None,
        *,
        n_samples: int | None = None,
        precision: float = PRECISION,
        seed: Seed = None,
        engine: str = "numba",
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Answer:
        """Clamp the evidence, and count fresh spikes. An `AccuracyWarning` says if the answer is off.

        Args:
            n_samples: how many to count. By default enough for `precision`, but at most 400,000, and fewer
                beyond 25 lasers.
            precision: the largest standard error to aim at.
        """
        pattern, seed, compiled = (
            self._graph.pattern(evidence),
            require.seed_number(seed),
            self.encoding_error is not None,
        )
        if compiled:
            self._graph.check_possible(pattern)
        total = _FIRST_SAMPLES if n_samples is None else require.count("n_samples", n_samples, 100)
        precision, clamp = require.positive("precision", precision), self._code.clamp(pattern)
        replicas = max(1, min(_REPLICAS, total // _SHORTEST_REPLICA))
        assert self.network.calibration and self.network.machine
        options: dict[str, Any] = dict(threads=threads, progress=progress)
        with alerts.held_warnings():  # the answer's own check says more than they could
            run = run_network(
                self.network,
                n_samples=math.ceil(total / replicas),
                replicas=replicas,
                clamp=clamp,
                burn_in=_BURN_IN * self.network.calibration.tau,
                seed=seed,
                engine=engine,
                **options,
            )
            most = min(_MOST_SAMPLES, _MOST_LASER_SAMPLES / self.network.size)
            if (
                n_samples is None
                and (wanted := min(most, total * (self._counted(run)[1].max() / precision) ** 2)) > total
            ):
                run = resume(run, n_samples=math.ceil((wanted - total) / replicas), **options)
            power = hardware.estimate(
                run, clamped=list(clamp)[: self.network.size - 1], pulse=None
            ).total_power
        probabilities, errors = self._counted(run)
        time = replicas * (run.burn_in + run.duration)
        answer = Answer(
            evidence=self._graph.evidence(pattern),
            time=time,
            energy=time * power,
            run=run,
            prepared=self,
            _probabilities=probabilities,
            _errors=errors,
            _exact=np.hstack(self._graph.posterior(pattern[None]).marginals[: pattern.size])[0]
            if compiled
            else None,
            _encoded=self._encoded(clamp) if compiled else None,
        )
        if compiled and (fault := answer._fault()):
            alerts.warn(f"{fault[0]}. {self._remedy(pattern, is_noise=fault[1])}", AccuracyWarning)
        elif not compiled:
            warn_if_wrong(run, self.network.machine, remedy=self._remedy(pattern, is_noise=False))
        return answer

    def _counted(self, run: Run) -> tuple[Floats, Floats]:
        """The probability of every state of every variable, and its standard error."""
        z, stage = run.samples()[:, : self._code.size], run.schedule[0]
        z[:, stage._held] = stage._values
        batches = Batches.of(run.replicas, run.n_samples)
        sums = np.add.reduceat(z, batches.edges[:-1], dtype=np.int64)
        shares = self._code.decoded(sums / np.diff(batches.edges)[:, None])
        # Lasers of one variable can spike in the same tau, and so leave less than nothing for its silence.
        parts = np.split(np.maximum(batches.shares @ shares, 0), np.cumsum(self._code.sizes)[:-1])
        return np.concatenate([part / part.sum() for part in parts]), batches.errors(shares)

    def _encoded(self, clamp: dict[int, int]) -> Floats | None:
        """What an ideal sampler of the encoding would answer."""
        assert self.network.machine
        graph = FactorGraph.of_machine(self.network.machine)
        if graph.elimination.entries > _MOST_ENTRIES:
            return None
        pattern = np.full((1, self.network.size), UNOBSERVED)
        pattern[0, list(clamp)] = list(clamp.values())
        singles = graph.posterior(pattern).marginals[: self._code.size]
        return self._code.decoded(np.array([each[0, 1] for each in singles]))

    def _remedy(self, pattern: Ints, is_noise: bool) -> str:
        if is_noise:
            return "That may be noise, so raise n_samples (--samples on the command line)"
        if self._queries is not None and np.array_equal(self._queries, pattern[None]):
            return (
                "The network was prepared for this evidence alone, so these lasers cannot follow the model "
                "here; use the exact column of the answer"
            )
        strangers = [name for name in self._graph.evidence(pattern) if name not in self.observed]
        cause = f"The network was not prepared for evidence on {strangers[0]!r}. " if strangers else ""
        return f"{cause}Pass focus=True to pypsn.infer (--focus), which prepares for this evidence"

    def _report(self) -> list[Block]:
        machine, record = self.network.machine, self.network.tuning
        assert machine and record
        hidden, worst = self.network.size - self._code.size, record.history[-1].worst
        facts = {
            "variables": len(self._graph.variables),
            "may be evidence": ", ".join(self.observed) or "none",
            "lasers": f"{self.network.size}, of which {hidden} hidden",
            "largest weight": f"{abs(machine.sparse_weights).max():.2f}",
            "largest error of the encoding": None
            if self.encoding_error is None
            else f"{self.encoding_error:.3f}",
            "largest error of a marginal in tuning's last round": None
            if worst is None
            else f"{worst / 2:.3f}",
        }
        return [Table.of_facts(facts)]

    def __repr__(self) -> str:
        return f"<PreparedModel of {len(self._graph.variables)} variables on {self.network.size} lasers>"
