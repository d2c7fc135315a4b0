"""Whether engine="auto" takes Julia: judged from the request, so that a seed always means one result."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

from pypsn.engines.cost import core_seconds
from pypsn.engines.notices import say_once
from pypsn.errors import EngineUnavailableError
from pypsn.model.run import Plan

_MODEST_SECONDS = 6  # about as long as starting Julia


class Workload(NamedTuple):
    """All that one call will simulate. The plans' engines and solvers are not read."""

    plans: Sequence[Plan]
    on_executor: bool = False


def takes_julia(job: Workload | None) -> bool:
    from pypsn.engines.julia import installation

    try:
        installation.find()
    except installation.NotSetUpError:
        return False
    except EngineUnavailableError as error:
        say_once(f'engine="auto" takes Numba, because the Julia set-up is broken: {error}.')
        return False
    if job is None or sum(map(_seconds_on_julia, job.plans)) > _MODEST_SECONDS:
        reason = "for a job of this size, which is slow on Julia"
    elif job.on_executor or threading.current_thread() is not threading.main_thread():
        reason = "in threads and on executors, where each worker would need a Julia of its own"
    else:
        return True
    say_once(f'engine="auto" takes Numba {reason}; engine="julia" overrides that.')
    return False


def _seconds_on_julia(plan: Plan) -> float:
    return core_seconds(plan, "julia", "exact" if plan.model == "discrete" else "sksrock")
