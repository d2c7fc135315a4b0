"""The ways of integrating the Langevin model that the speed benchmark compares.

Each takes a network of identical lasers, a duration and a step, runs on one thread, and returns
the number of spikes and the seconds that took. Compiling is not timed.
"""

import functools
import math
import tempfile
import time
from typing import Any

import numba
import numpy as np
from scipy import sparse

import pypsn


def engine(
    name: str, network: pypsn.Network, duration: float, step: float, burn_in: float
) -> tuple[int, float]:
    """The whole of `pypsn.simulate` is timed, with its checks and its packing of the result."""
    run = functools.partial(pypsn.simulate, engine=name, step=step, seed=0, threads=1, progress=False)
    run(pypsn.Network([0.985]), duration=1e-9, burn_in=0)
    started = time.perf_counter()
    spikes = run(network, duration=duration, burn_in=burn_in).spike_times.size
    return spikes, time.perf_counter() - started


def scalar_loop(network: pypsn.Network, duration: float, dt: float, burn_in: float) -> tuple[int, float]:
    """Plain Euler–Maruyama, one laser at a time, with NumPy's ziggurat Gaussians."""
    p, links = network.lasers[0], sparse.csr_array(network.coupling)
    constants = (p.gamma, p.n0, p.chi, p.gamma_t, p.gamma_r, p.gamma_ra, p.n0a, p.gamma_ta)
    arguments = (
        constants,
        network.pump * p.threshold_pump,
        (links.indptr, links.indices, links.data * p.gamma),
        network.tau_u,
        p.spike_levels,
        p.steady_state(0.9).n_e,
        dt,
        np.random.default_rng(0),
    )
    _euler_maruyama(*arguments, 0, 1)
    started = time.perf_counter()
    spikes = _euler_maruyama(*arguments, round(burn_in / dt), round(duration / dt))
    return spikes, time.perf_counter() - started


@numba.njit(error_model="numpy", fastmath=True)
def _euler_maruyama(
    constants: Any,
    pumps: Any,
    links: Any,
    tau_u: float,
    levels: Any,
    start: float,
    dt: float,
    rng: Any,
    unseen: int,
    seen: int,
) -> int:
    gamma, n0, chi, gamma_t, gamma_r, gamma_ra, n0a, gamma_ta = constants
    first, senders, weights = links
    size, spikes = len(pumps), 0
    photons, carriers, absorbers, filtered = (
        np.zeros(size),
        np.full(size, start),
        np.zeros(size),
        np.zeros(size),
    )
    armed = np.ones(size, np.bool_)
    for index in range(unseen + seen):
        for k in range(size):
            light = 0.0
            for link in range(first[k], first[k + 1]):
                light += weights[link] * photons[senders[link]]
            filtered[k] += (light - filtered[k]) * dt / tau_u
        for k in range(size):
            s, n_e, n_a = photons[k], carriers[k], absorbers[k]
            pumping = max(pumps[k] + filtered[k], 0.0) * (n0 - 2 * n_e / (chi + 1))
            from_gain = gamma_r * ((2 * n_e - n0) * s + n_e) * dt
            from_gain += math.sqrt(gamma_r * (n0 * s + n_e) * dt) * rng.standard_normal()
            from_absorber = gamma_ra * ((2 * n_a - n0a) * s + n_a) * dt
            from_absorber += math.sqrt(gamma_ra * (n0a * s + n_a) * dt) * rng.standard_normal()
            lost_e, lost_a = (gamma_t - gamma_r) * n_e, (gamma_ta - gamma_ra) * n_a
            n_e += (
                (pumping - lost_e) * dt
                - from_gain
                + math.sqrt((pumping + lost_e) * dt) * rng.standard_normal()
            )
            n_a += -lost_a * dt - from_absorber + math.sqrt(lost_a * dt) * rng.standard_normal()
            s += (
                from_gain + from_absorber - gamma * s * dt + math.sqrt(gamma * s * dt) * rng.standard_normal()
            )
            photons[k], carriers[k], absorbers[k] = max(s, 0.0), max(n_e, 0.0), max(n_a, 0.0)
            if armed[k] and s > levels[0]:
                armed[k] = False
                spikes += index >= unseen
            elif s < levels[1]:
                armed[k] = True
    return spikes


def jax_scan(network: pypsn.Network, duration: float, dt: float, burn_in: float) -> tuple[int, float]:
    """The same scheme on whole arrays, in single precision. Its time is that of all of XLA's threads."""
    import jax
    import jax.numpy as jnp
    from jax.experimental.sparse import BCSR

    p, size, links = network.lasers[0], network.size, sparse.csr_array(network.coupling)
    gamma, gamma_t, gamma_r, gamma_ra, gamma_ta = (
        rate * dt for rate in (p.gamma, p.gamma_t, p.gamma_r, p.gamma_ra, p.gamma_ta)
    )
    links = (links * gamma).astype(np.float32)
    weights = jnp.asarray(links.toarray()) if links.nnz > size**2 / 10 else BCSR.from_scipy_sparse(links)
    pumps, (rise, rearm) = jnp.asarray(network.pump * p.threshold_pump * dt), p.spike_levels
    at_once = max(1, 4096 // size)  # steps whose random numbers are drawn together

    def step(state: Any, kicks: Any) -> Any:
        s, n_e, n_a, filtered, armed, spikes = state
        if links.nnz:
            filtered += (weights @ s - filtered) * (dt / network.tau_u)
        pumping = jnp.maximum(pumps + filtered, 0) * (p.n0 - 2 * n_e / (p.chi + 1))
        lost_e, lost_a = (gamma_t - gamma_r) * n_e, (gamma_ta - gamma_ra) * n_a
        from_gain = gamma_r * ((2 * n_e - p.n0) * s + n_e) + jnp.sqrt(gamma_r * (p.n0 * s + n_e)) * kicks[0]
        from_absorber = gamma_ra * ((2 * n_a - p.n0a) * s + n_a)
        from_absorber += jnp.sqrt(gamma_ra * (p.n0a * s + n_a)) * kicks[1]
        n_e += pumping - lost_e - from_gain + jnp.sqrt(pumping + lost_e) * kicks[2]
        n_a += -lost_a - from_absorber + jnp.sqrt(lost_a) * kicks[3]
        s += from_gain + from_absorber - gamma * s + jnp.sqrt(gamma * s) * kicks[4]
        rising = armed & (s > rise)
        populations = (jnp.maximum(each, 0) for each in (s, n_e, n_a))
        return (*populations, filtered, (armed & ~rising) | (s < rearm), spikes + rising), None

    @jax.jit
    def advance(state: Any, first: int, last: int) -> Any:
        def batch(index: Any, state: Any) -> Any:
            kicks = jax.random.normal(jax.random.fold_in(jax.random.key(0), index), (at_once, 5, size))
            return jax.lax.scan(step, state, kicks)[0]

        return jax.lax.fori_loop(first, last, batch, state)

    dark = jnp.zeros(size)
    state = (dark, dark + p.steady_state(0.9).n_e, dark, dark, dark == 0, dark.astype(jnp.int32))
    unseen, seen = round(burn_in / dt / at_once), max(1, round(duration / dt / at_once))
    jax.block_until_ready(advance(state, 0, 0))
    started = time.process_time()
    settled = advance(state, 0, unseen)
    spikes = int((advance(settled, unseen, unseen + seen)[-1] - settled[-1]).sum())
    return spikes, (time.process_time() - started) * (burn_in + duration) / ((unseen + seen) * at_once * dt)


_BRIAN_EQUATIONS = """
dS/dt = emitted + emitted_a - gam*S + noise_e*xi_1 + noise_a*xi_2 + sqrt(gam*S)*xi_4 : 1
dn_e/dt = pumping - lost - emitted - noise_e*xi_1 + sqrt(pumping + lost)*xi_3 : 1
dn_a/dt = -lost_a - emitted_a - noise_a*xi_2 + sqrt(lost_a)*xi_5 : 1
dU/dt = (light - U)/tau_u : Hz
emitted = gamma_r*((2*n_e - n0)*S + n_e) : Hz
emitted_a = gamma_ra*((2*n_a - n0a)*S + n_a) : Hz
noise_e = sqrt(gamma_r*(n0*S + n_e)) : Hz**0.5
noise_a = sqrt(gamma_ra*(n0a*S + n_a)) : Hz**0.5
pumping = clip(pump + U, 0*Hz, inf*Hz)*(n0 - 2*n_e/(chi + 1)) : Hz
lost = (gamma_t - gamma_r)*n_e : Hz
lost_a = (gamma_ta - gamma_ra)*n_a : Hz
pump : Hz (constant)
light : Hz
"""


def brian(network: pypsn.Network, duration: float, dt: float, burn_in: float) -> tuple[int, float]:
    """Brian2's C++ standalone mode. Its own schemes for this noise are Stratonovich, so Itô's is given."""
    import brian2 as b2

    p, links = network.lasers[0], sparse.coo_array(network.coupling)
    names = {name: value * (b2.Hz if "gamma" in name else 1) for name, value in vars(p).items()}
    names |= {"gam": names.pop("gamma"), "tau_u": network.tau_u * b2.second}
    with tempfile.TemporaryDirectory() as folder:
        b2.set_device("cpp_standalone", directory=folder)
        b2.device.reinit()
        b2.device.activate(directory=folder)
        b2.defaultclock.dt = dt * b2.second
        b2.seed(0)
        lasers = b2.NeuronGroup(
            network.size,
            _BRIAN_EQUATIONS,
            threshold=f"S > {p.spike_levels[0]}",
            refractory=f"S > {p.spike_levels[1]}",
            method=b2.ExplicitStateUpdater(
                "x_new = x + dt*f(x, t) + g(x, t)*dW", stochastic="multiplicative"
            ),
        )
        lasers.pump, lasers.n_e = network.pump * p.threshold_pump * b2.Hz, p.steady_state(0.9).n_e
        lasers.run_regularly("S = clip(S, 0, inf); n_a = clip(n_a, 0, inf)")
        monitor = b2.SpikeMonitor(lasers)
        whole = b2.Network(lasers, monitor)
        if links.nnz:
            synapses = b2.Synapses(lasers, lasers, "w : Hz (constant)\nlight_post = w*S_pre : Hz (summed)")
            synapses.connect(i=links.col, j=links.row)
            synapses.w = links.data * p.gamma * b2.Hz
            whole.add(synapses)
        whole.run((burn_in + duration) * b2.second, namespace=names)
        return int(np.sum(monitor.t_[:] >= burn_in)), b2.device._last_run_time
