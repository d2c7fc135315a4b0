# A network as the problems of SciML, for any solver. Time is in seconds.

emitted(network::Network, u, k) = network.lasers[k].gamma * u[k]
sent(network::Network, u, k) = emitted(network, u, k) * (isempty(network.amplifiers) ? 1 : u[4length(network) + k])

function network_drift!(du, u, p::Parameters, t)
    network, pump, n = p.network, pump_at(p.pump, t), length(p.network)
    for (k, laser) in enumerate(network.lasers)
        set_populations!(du, n, k, drift(laser, populations(u, n, k)..., total_pump(p, pump, u, k)))
        du[3n + k] = (received(j -> sent(network, u, j), network.incoming, k) - u[3n + k]) * network.filter_rates[k]
    end
    for (k, amplifier) in enumerate(network.amplifiers)
        du[4n + k] = (1 - u[4n + k]) / amplifier.recovery - sent(network, u, k) / amplifier.saturation_photons
    end
    return nothing
end

struct NetworkDiffusion <: Function
    jump_noise::Bool
end

function (diffusion::NetworkDiffusion)(G, u, p::Parameters, t)
    pump, n = pump_at(p.pump, t), length(p.network)
    for (k, laser) in enumerate(p.network.lasers)
        strengths = noise_strengths(laser, populations(u, n, k)..., total_pump(p, pump, u, k), diffusion.jump_noise)
        set_factor!(G, n, k, noise_factor(strengths))
    end
    return nothing
end

"""
    ODEProblem(network, pump, tspan; u0, options...)

The rate equations of a [`Network`](@ref) without noise, with time in seconds. `pump` is a fraction of
the threshold pump: one value, one for each laser, or a function of time that gives either.

`u` holds every `S`, then every `n_e`, every `n_a`, every `U`, and with amplifiers every `x`. Their names
are `:S_1`, `:n_e_1` and so on, as in `solution[:S_1]`. By default the lasers start dark, and at most at
0.9 of threshold.

The parameters are `:pump` and the fields of [`Laser`](@ref), as in `remake(problem; p = [:pump => 1.1])`,
which keeps `u0`. ForwardDiff can differentiate a solution with respect to any of them.
"""
function SciMLBase.ODEProblem(network::Network, pump, tspan; u0 = nothing, options...)
    p = Parameters(network, pump)
    equations = ODEFunction{true,FullSpecialize}(network_drift!; sys = symbols_of(network))
    return ODEProblem(equations, checked_start(p, u0, first(tspan)), tspan, p; options...)
end

"""
    SDEProblem(network, pump, tspan; noise = :paper, u0, options...)

The Langevin model, an Itô equation with non-diagonal noise. The arguments and `u` are those of
`ODEProblem(network, ...)`, and `noise` is `:paper` or `:jump`. Solve it with [`floor_callback`](@ref).
SKSROCK makes steady light pulse unless `dt` is under 0.05 / gamma, and far less near a Hopf point.
"""
function SciMLBase.SDEProblem(network::Network, pump, tspan; noise = :paper, u0 = nothing, options...)
    noise in (:paper, :jump) || throw(ArgumentError("noise must be :paper or :jump, not $(repr(noise))"))
    p = Parameters(network, pump)
    u0 = checked_start(p, u0, first(tspan))
    noise_rate_prototype = sparse_noise(length(network), length(u0))
    diffusion = NetworkDiffusion(noise === :jump)
    equations = SDEFunction{true,FullSpecialize}(network_drift!, diffusion; sys = symbols_of(network))
    return SDEProblem(equations, u0, tspan, p; noise_rate_prototype, options...)
end

"""
    eigen_estimate!(integrator)

Give this as `eigen_est` to a stabilised solver of a network's problem, as in
`SKSROCK(eigen_est = eigen_estimate!)`. The solvers' own estimate fails on variables of such different sizes.
"""
function eigen_estimate!(integrator)
    p, u = integrator.p, integrator.uprev
    network, pump, n = p.network, pump_at(p.pump, integrator.t), length(p.network)
    integrator.eigen_est = maximum(1:n) do k
        S, n_e, n_a = populations(u, n, k)
        rate = stiffness(network.lasers[k], abs(S), n_e, n_a, total_pump(p, pump, u, k)) + network.filter_rates[k]
        isempty(network.amplifiers) && return rate
        (; saturation_photons, recovery) = network.amplifiers[k]
        return rate + 1 / recovery + abs(emitted(network, u, k)) / saturation_photons
    end
    return nothing
end

"""
    JumpProblem(network, pump, tspan; u0, rate = 20 / step, options...)

The discrete model for `SSAStepper`: ten processes for each laser. The arguments and `u` are those of
`ODEProblem(network, ...)`, with one more entry, `:refreshed`. That is the time of the last refresh: an event, `rate`
times a second (by default 20 in 1.8 ps), that brings `U`, `x` and a varying pump up to date.

Events are not saved, so give `solve` a `saveat`. An event costs time in proportion to the lasers;
[`Discrete`](@ref) is the way to run many. `remake` can change a constant pump, but not a function.
"""
function JumpProcesses.JumpProblem(
    network::Network, pump, tspan::Tuple; u0 = nothing, rate = 20 / default_step(network), options...,
)
    p, n = Parameters(network, pump), length(network)
    u0 = u0 === nothing ? round.(dark_start(p, first(tspan))) : checked_start(p, u0, first(tspan))
    all(isinteger, @view u0[1:3n]) || throw(ArgumentError("the discrete model needs whole numbers of photons and carriers"))
    jumps = ConstantRateJump[process_jump(k, process) for k in 1:n for process in eachindex(JUMPS)]
    push!(jumps, ConstantRateJump(Returns(float(rate)), refresh!))
    resting = DiscreteFunction{true}((next, u, _p, _t) -> copyto!(next, u); sys = symbols_of(network, :refreshed))
    problem = DiscreteProblem(resting, [u0; first(tspan)], tspan, p)
    return JumpProblem(problem, DirectFW(), JumpSet(constant_jumps = jumps); save_positions = (false, false), options...)
end

function process_jump(k, process)
    function rate(u, p, _)
        gamma_p = total_pump(p, pump_at(p.pump, last(u)), u, k)
        return jump_rates(p.network.lasers[k], populations(u, length(p.network), k)..., gamma_p)[process]
    end
    function happen!(integrator)
        u, n = integrator.u, length(integrator.p.network)
        set_populations!(u, n, k, populations(u, n, k) .+ JUMPS[process])
        return nothing
    end
    return ConstantRateJump(rate, happen!)
end

function refresh!(integrator)
    u, network = integrator.u, integrator.p.network
    n, h = length(network), integrator.t - last(u)
    for (k, rate) in enumerate(network.filter_rates)
        u[3n + k] -= (received(j -> sent(network, u, j), network.incoming, k) - u[3n + k]) * expm1(-rate * h)
    end
    for (k, amplifier) in enumerate(network.amplifiers)
        u[4n + k], _ = saturate(amplifier, u[4n + k], emitted(network, u, k), h)
    end
    u[end] = integrator.t
    return nothing
end
