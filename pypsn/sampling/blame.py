"""Errors and warnings of a sweep: each names its targets, comes once, and costs no other result."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pypsn._util import alerts
from pypsn.errors import DivergenceError
from pypsn.model.run import Plan, Run
from pypsn.simulation.execution import execute

_MOST_NAMED = 10


def execute_apart(plans: Sequence[Plan], threads: int, progress: bool | None) -> list[Run | Exception]:
    """Like `execute`, with its error in the place of each plan that fails."""
    try:
        return list(execute(plans, threads, progress))
    except (DivergenceError, ValueError) as error:
        if len(plans) == 1:
            return [error]
        ends = np.cumsum([plan.network.size * plan.replicas for plan in plans])
        suspects = set(np.searchsorted(ends, getattr(error, "lasers", ()), side="right").tolist())
    numbers = set(range(len(plans)))
    if not set() < suspects < numbers:
        suspects = set(range(len(plans) // 2))
    results: dict[int, Run | Exception] = {}
    for half in (sorted(suspects), sorted(numbers - suspects)):
        results.update(zip(half, execute_apart([plans[i] for i in half], threads, progress), strict=True))
    return [results[number] for number in range(len(plans))]


def failure(errors: Mapping[int, Exception], runs: list[Run | None]) -> Exception:
    """The first target's error, told for all that failed."""
    error = errors[min(errors)]
    kept = "; the other targets' runs are in this exception's `runs`" if any(runs) else ""
    error.args = (f"{_about(sorted(errors))}: {error}{kept}",)
    vars(error).update(runs=runs, targets=tuple(sorted(errors)))
    return error


class Notes:
    """Gathers the warnings about each target, to give one of each kind at the end."""

    def __init__(self) -> None:
        self._messages: dict[tuple[object, type[Warning]], dict[int, str]] = defaultdict(dict)

    @contextlib.contextmanager
    def about(self, target: int, kind: object = None) -> Iterator[list[tuple[str, type[Warning]]]]:
        with alerts.held_warnings() as held:
            try:
                yield held
            except (TypeError, ValueError) as error:
                error.args = (f"{_about([target])}: {error}",)
                raise
        for message, category in held:
            self._messages[kind, category].setdefault(target, message)

    def forget(self, target: int, category: type[Warning]) -> None:
        self._messages[None, category].pop(target, None)

    def warn(self) -> None:
        for (_, category), messages in self._messages.items():
            if messages:
                alerts.warn(f"{_about(sorted(messages))}: {messages[min(messages)]}", category)


def _about(targets: Sequence[int]) -> str:
    first, *others = targets
    if not others:
        return f"target {first}"
    more = f" and {len(others) - _MOST_NAMED} more" if len(others) > _MOST_NAMED else ""
    return f"target {first} (and likewise {', '.join(map(str, others[:_MOST_NAMED]))}{more})"
