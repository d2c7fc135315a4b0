"""
    Langevin(; noise = :paper, dt = nothing)

The rate equations with five noise channels for each laser, solved by SKSROCK with a fixed step of
`dt` seconds (by default 1.8 ps for the default laser). The solver is of first order, and a longer
step lowers the spike rate. Populations that a step leaves below zero are set to zero.

`noise` is `:paper`, as the paper prints it, or `:jump`, the diffusion limit of [`Discrete`](@ref).
"""
struct Langevin <: Model
    noise::Symbol
    dt::Union{Nothing,Float64}

    function Langevin(; noise = :paper, dt = nothing)
        noise in (:paper, :jump) || throw(ArgumentError("noise must be :paper or :jump, not $(repr(noise))"))
        return new(noise, checked_step(dt))
    end
end

# SKSROCK counts time in steps, and the equations carry the step's length `h`. A step can then end
# anywhere without a Brownian bridge, and no picosecond meets a tolerance meant for times near one.
mutable struct LangevinParameters
    const network::Network
    const drive::Drive
    const jump_noise::Bool
    const flux::Vector{Float64}
    h::Float64
end

function LangevinParameters(model::Langevin, network::Network)
    return LangevinParameters(network, Drive(network, 0), model.noise === :jump, zeros(length(network)), 0.0)
end

function network_drift!(du, u, p::LangevinParameters, _)
    (; network, drive, flux, h) = p
    @inbounds for (k, laser) in enumerate(network.lasers)
        flux[k] = drive.output_gain[k] * laser.gamma * first(variables(u, k))
    end
    @inbounds for (k, laser) in enumerate(network.lasers)
        S, n_e, n_a, U = variables(u, k)
        dU = (received(network, flux, k) - U) * network.filter_rates[k]
        set_variables!(du, k, h .* (drift(laser, S, n_e, n_a, total_pump(drive, U, k))..., dU))
    end
    return nothing
end

function network_diffusion!(G::NoiseMatrix, u, p::LangevinParameters, _)
    (; network, drive, jump_noise, h) = p
    @inbounds for (k, laser) in enumerate(network.lasers)
        S, n_e, n_a, U = variables(u, k)
        strengths = noise_strengths(laser, S, n_e, n_a, total_pump(drive, U, k), jump_noise)
        G.amplitudes[k] = map(strength -> sqrt(h * positive(strength)), strengths)
    end
    return nothing
end

# SKSROCK's own power iteration is slow, and far off when the variables differ this much in size.
function estimate_stiffness!(integrator)
    (; network, drive, h) = integrator.p
    fastest = 0.0
    @inbounds for (k, laser) in enumerate(network.lasers)
        S, n_e, n_a, U = variables(integrator.uprev, k)
        rate = stiffness(laser, S, n_e, n_a, total_pump(drive, U, k)) + network.filter_rates[k]
        fastest = larger(fastest, rate)
    end
    integrator.eigen_est = min(h * fastest, 1e6)  # already more than its 200 stages cover
    return nothing
end

function sksrock_integrator(parameters::LangevinParameters, u::Vector{Float64}, rng)
    equations = SDEFunction{true,FullSpecialize}(network_drift!, network_diffusion!)
    noise_rate_prototype = NoiseMatrix(length(parameters.network))
    problem = SDEProblem(equations, u, (0.0, 1e13), parameters; noise_rate_prototype)
    algorithm = SKSROCK(eigen_est = estimate_stiffness!)
    return init(problem, algorithm; dt = 1.0, rng, save_everystep = false, save_start = false)
end

struct LangevinSolver{I}
    network::Network
    drive::Drive
    u::Vector{Float64}
    armed::Vector{Bool}
    integrator::I
end

function make_solver(model::Langevin, network::Network, state::State, rng)
    parameters = LangevinParameters(model, network)
    integrator = sksrock_integrator(parameters, state.u[:], rng)
    return LangevinSolver(network, parameters.drive, state.u[:], copy(state.armed), integrator)
end

# Noise takes a population a little below zero; only an unstable step takes it this far out.
@inline function is_physical(laser::Laser, S, n_e, n_a, U)
    margin, margin_a = laser.n0 * (laser.chi + 1) + 100, laser.n0a + 100
    return (-margin < S < Inf) & (abs(n_e) < margin) & (abs(n_a) < margin_a) & isfinite(U)
end

function take_step!(solver::LangevinSolver, recorder::Recorder, step::Step)
    (; network, u, armed, integrator) = solver
    integrator.p.h = duration(step)
    step!(integrator)
    @inbounds for (k, laser) in enumerate(network.lasers)
        S, n_e, n_a, U = variables(integrator.u, k)
        is_physical(laser, S, n_e, n_a, U) || throw(DivergenceError(k, step.to * step.dt))
        before, after = variables(u, k), (positive(S), positive(n_e), positive(n_a), U)
        set_variables!(integrator.u, k, after)
        set_variables!(u, k, after)

        detector = network.detectors[k]
        spiked, armed[k] = detect(detector, armed[k], after[1])
        spiked && record_spike!(recorder, position_at(step, crossing(detector, before[1], after[1])), k)
        for probe in step.probes
            share = share_at(step, recorder.probe_positions[probe])
            record_populations!(recorder, probe, k, (1 - share) .* before .+ share .* after)
        end
    end
    return nothing
end
