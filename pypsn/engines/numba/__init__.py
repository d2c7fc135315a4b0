"""The built-in engine. A laser's path depends on its own random keys alone, never on the threads."""

from pypsn.engines.base import Integrator, State, System
from pypsn.engines.numba.discrete.integrator import DiscreteIntegrator
from pypsn.engines.numba.integrator import LangevinIntegrator
from pypsn.engines.numba.simd import LANES
from pypsn.engines.numba.threads import share


def start(system: System, state: State, threads: int) -> Integrator:
    if system.model == "discrete":
        return share(DiscreteIntegrator, system, state, min(threads, system.size))
    return share(LangevinIntegrator, system, state, min(threads, -(-system.size // LANES)))
