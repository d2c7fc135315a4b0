"""How probable a machine finds some data."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from pypsn import states
from pypsn._util import require
from pypsn._util.types import Ints, Seed
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.examples import Examples
from pypsn.model.names import Neuron, positions
from pypsn.training import partition

_MOST_TERMS = 2**27  # of an exact sum that takes a few seconds


class LogLikelihood(float):
    """The mean log-probability of an example, in nats. It is a float with three more attributes.

    Attributes:
        error: the standard error that estimating `log_partition` leaves; zero if that is exact.
        log_partition: the logarithm of the sum of exp(−E) over all states.
        method: "exact" or "ais".
    """

    error: float
    log_partition: float
    method: str

    def __repr__(self) -> str:
        return f"{self:.6g} ± {self.error:.2g}" if self.error else float.__repr__(self)


def log_likelihood(
    machine: BoltzmannMachine,
    data: Any,
    *,
    visible: Sequence[Neuron] | None = None,
    method: Literal["exact", "ais"] | None = None,
    steps: int = 5000,
    chains: int = 100,
    seed: Seed = None,
    progress: bool | None = None,
) -> LogLikelihood:
    """The mean of log p(example), with the neurons that the data do not show summed out.

    Args:
        data: one example of 0 and 1 per row, or a distribution vector.
        visible: the neurons that the columns show. By default they are the first, or for a DataFrame
            and a machine with names, those that its columns name.
        method: "exact" needs a small machine, or a restricted one with a small layer. "ais" is annealed
            importance sampling, for any restricted machine. By default it is exact where that is quick.
        steps, chains: the temperatures that "ais" passes through, and its independent runs.
    """
    if not isinstance(machine, BoltzmannMachine):
        raise TypeError(
            f"machine must be a BoltzmannMachine, not a {type(machine).__name__}; "
            "pypsn.interop.from_sklearn and LayeredMachine.to_boltzmann make one"
        )
    examples = Examples.of(data)
    if not np.isin(examples.rows, (0, 1)).all():
        raise ValueError("a likelihood is of examples that hold only 0 and 1; round the data first")
    shown = _shown(machine, data, visible, examples.size)
    hidden = np.setdiff1d(np.arange(machine.size), shown)
    steps, chains = require.count("steps", steps), require.count("chains", chains, 2)
    rng = np.random.default_rng(require.seed_number(seed))

    links, biases = machine.sparse_weights, machine.biases
    among_shown, between, among_hidden = (
        links[shown][:, shown],
        links[shown][:, hidden],
        links[hidden][:, hidden],
    )
    restricted = not (among_shown.nnz or among_hidden.nnz)
    if _method(method, machine, restricted) == "exact":
        used, log_partition, error = "exact", float(partition.exact(links, biases[None])[0]), 0.0
    else:
        layers = between.toarray(), biases[shown], biases[hidden]
        used, (log_partition, error) = (
            "ais",
            partition.annealed(*layers, examples.means(), steps, chains, rng, progress),
        )

    rows, places = np.unique(examples.rows.astype(np.int8), axis=0, return_inverse=True)
    scores = rows @ biases[shown] + (rows @ among_shown * rows).sum(axis=1) / 2
    scores += partition.exact(among_hidden, biases[hidden] + rows @ between)
    result = LogLikelihood(examples.shares @ scores[places.ravel()] - log_partition)
    result.error, result.log_partition, result.method = error, log_partition, used
    return result


def _shown(machine: BoltzmannMachine, data: Any, visible: Any, columns: int) -> Ints:
    if columns > machine.size:
        raise ValueError(f"the data show {columns} neurons, but the machine has only {machine.size}")
    if visible is None:
        # Integer labels are a table's default, and become strings as a machine's names.
        labels = [
            each if isinstance(each, str | tuple) else str(each) for each in getattr(data, "columns", ())
        ]
        named = machine.names and (set(labels) & set(machine.names) or not all(map(_is_number, labels)))
        return positions("the data", labels, machine.size, machine.names) if named else np.arange(columns)
    shown = positions("visible", visible, machine.size, machine.names)
    if shown.size != columns:
        raise ValueError(f"the data show {columns} neurons, but visible lists {shown.size}")
    return shown


def _is_number(label: Any) -> bool:
    return isinstance(label, str) and label.isdigit()


def _method(asked: str | None, machine: BoltzmannMachine, restricted: bool) -> str:
    listed = int(np.count_nonzero(~partition.unconnected(machine.sparse_weights)))
    if asked is None:
        asked = "ais" if restricted and machine.size * 2**listed > _MOST_TERMS else "exact"
    if require.choice("method", asked, ("exact", "ais")) == "ais" and not restricted:
        raise ValueError(
            "annealed importance sampling needs a restricted machine, in which every connection joins a "
            "visible neuron to a hidden one; check `visible`, or use method='exact' on a small machine"
        )
    if asked == "exact" and listed > states.MOST_ENUMERABLE:
        remedy = (
            "use method='ais'"
            if restricted
            else "a larger machine must be restricted, with every connection between a neuron that the data "
            "show (see `visible`) and a hidden one"
        )
        raise ValueError(
            f"an exact likelihood would list the states of {listed} neurons, and at most "
            f"{states.MOST_ENUMERABLE} can be listed; {remedy}"
        )
    return asked
