"""Whether engine="auto" takes Julia: judged from the request, so that a seed always means one result."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

from pypsn.engines.notices import say_once
from pypsn.errors import EngineUnavailableError
from pypsn.model.run import Plan

# Work is counted in SKSROCK steps of one laser. This much takes about as long as starting Julia.
_MODEST_WORK = 2e8
_WORK_OF_A_LINK = 0.03
_WORK_OF_A_CALL = 8  # what a step costs however few the lasers
_STEPS_WITHOUT_NOISE = 16
_WORK_PER_STEP_OF_EVENTS = 2500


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
    if job is None or sum(map(_work, job.plans)) > _MODEST_WORK:
        reason = "for a job of this size, which is slow on Julia"
    elif job.on_executor or threading.current_thread() is not threading.main_thread():
        reason = "in threads and on executors, where each worker would need a Julia of its own"
    else:
        return True
    say_once(f'engine="auto" takes Numba {reason}; engine="julia" overrides that.')
    return False


def _work(plan: Plan) -> float:
    network = plan.network
    turnover = max(p.gamma + p.gamma_r * p.n0 + p.gamma_ra * p.n0a for p in network._distinct_lasers)
    steps = (plan.burn_in + plan.stage_ends[-1]) * turnover / 2
    if plan.model == "discrete":
        return steps * _WORK_PER_STEP_OF_EVENTS * network.size * plan.replicas
    links = (network.coupling != 0).sum()
    per_step = _WORK_OF_A_CALL + (network.size + _WORK_OF_A_LINK * links) * plan.replicas
    return steps / plan.step * per_step * (_STEPS_WITHOUT_NOISE if plan.noise == "none" else 1)
