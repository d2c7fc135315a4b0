"""How far one round's samples are from the target, and how much of that is noise."""

from collections.abc import Sequence

import numpy as np

from pypsn._util.types import Floats
from pypsn.analysis.uncertainty import standard_error
from pypsn.mapping.tuning.connections import Connections, columns
from pypsn.mapping.tuning.targets import Target
from pypsn.model.examples import Examples
from pypsn.model.tuning_record import Round

_MOST_WITH_ALL_PAIRS = 200


def judged_pairs(aim: Target, trained: Connections) -> Connections:
    """Among the visible neurons: a machine's own pairs, else all, or of many those that are trained."""
    if not aim.machine and aim.visible.size <= _MOST_WITH_ALL_PAIRS:
        return Connections(aim.visible.size, np.column_stack(np.triu_indices(aim.visible.size, 1)))
    links = aim.machine.sparse_weights if aim.machine else trained.matrix(np.ones(len(trained.pairs)))
    return Connections.of(links[aim.visible][:, aim.visible])


def measured(
    replicas: Sequence[Examples], wanted: Sequence[Examples], judged: Connections, n_samples: int
) -> Round:
    ours, theirs = (
        np.array([judged.moments(2 * columns(each.rows) - 1, each.shares) for each in group])
        for group in (replicas, wanted)
    )
    misfits = ours - theirs

    def rms(squares: Floats) -> list[float]:
        return [
            float(np.sqrt(part.mean())) if part.size else 0.0 for part in np.split(squares, [judged.size])
        ]

    errors, noise = rms(misfits.mean(axis=0) ** 2), rms(standard_error(misfits) ** 2)
    return Round(n_samples, *errors, *noise)
