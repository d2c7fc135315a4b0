"""
    Langevin(; noise = :paper, dt = nothing, algorithm = nothing)

The rate equations with their noise, solved by SKSROCK with a step of `dt` seconds (by default 1.8 ps
for the default laser). The step is halved, as often as needed, in a pulse or under a strong pump. Well
above the glow the drift carries a term that cancels the solver's leading error, which would make steady
light pulse. In the glow the solver is of first order, and a longer step lowers the spike rate.
Populations that a step leaves below zero are set to zero.

`noise` is `:paper`, as the paper prints it, `:jump`, the diffusion limit of [`Discrete`](@ref), or
`:none`, whose default step is 16 times shorter. `algorithm` may be another Itô solver. That brings a
warning, since the steps are made for SKSROCK, and some solvers are far off with them.
"""
struct Langevin <: Model
    noise::Symbol
    dt::Union{Nothing,Float64}
    algorithm::Any

    function Langevin(noise, dt, algorithm)
        noise in (:paper, :jump, :none) ||
            throw(ArgumentError("noise must be :paper, :jump or :none, not $(repr(noise))"))
        algorithm === nothing || alg_interpretation(algorithm) == AlgorithmInterpretation.Ito ||
            throw(ArgumentError("the model is an Itô equation, and $(nameof(typeof(algorithm))) solves Stratonovich's"))
        return new(noise, checked_step(dt), algorithm)
    end
end

function Langevin(; noise = :paper, dt = nothing, algorithm = nothing)
    model = Langevin(noise, dt, algorithm)
    algorithm isa Union{Nothing,SKSROCK} ||
        @warn "Only SKSROCK has met the reference statistics; check $(nameof(typeof(algorithm))) against it."
    return model
end

most_feedback(::Langevin) = 1000

# A step must resolve the carriers' rates, and not only survive them.
@inline carrier_pace(laser, gamma_p) = 100 * (laser.gamma_ta + recovery_rate(laser, gamma_p))

function usual_step(network::Network)
    return min(default_step(network), 2 / maximum(p -> carrier_pace(p, threshold_pump(p)), network.lasers))
end

# No noise hides the solver's error, which is of first order.
default_step(model::Langevin, network::Network) = usual_step(network) / (model.noise === :none ? 16 : 1)

# The solver counts time in steps, and the equations carry the step's length `h`. A step can then end
# anywhere without a Brownian bridge, and no picosecond meets a tolerance meant for times near one.
mutable struct LangevinParameters
    const fields::Matrix{Float64}  # a row for each laser
    const bright::Vector{Float64}  # the photons above which SKSROCK's leading error is cancelled
    const pump::Vector{Float64}
    const noise::Symbol
    h::Float64
    stiffness::Float64
end

function LangevinParameters(model::Langevin, network::Network, pump)
    fields = [getfield(laser, i) for laser in network.lasers, i in 1:fieldcount(Laser)]
    bright = (model.algorithm isa Union{Nothing,SKSROCK} ? 10.0 : Inf) * glow_photons.(network.lasers)
    return LangevinParameters(fields, bright, pump, model.noise, 0.0, 0.0)
end

@inline function laser_in(fields, k)
    return NamedTuple{fieldnames(Laser)}(ntuple(i -> @inbounds(fields[k, i]), Val(fieldcount(Laser))))
end

# With its three stages SKSROCK takes u to u + h u' + 0.152 h² u'', where the solution has h² u'' / 2.
# The shortfall feeds every swing between light and gain, and near a Hopf point no affordable step is short
# enough. So the drift makes it up, except in the glow, where it balances a like error in the noise.
const SHORTFALL = 0.5 - 0.151927

function cavity_drift!(du, u, p::LangevinParameters, _)
    (; fields, bright, pump, h) = p
    n = length(pump)
    @inbounds @simd ivdep for k in 1:n
        laser, (S, n_e, n_a) = laser_in(fields, k), populations(u, n, k)
        rates = drift(laser, S, n_e, n_a, pump[k])
        is_resolved = abs(gain(laser, n_e, n_a)) * h < 1  # else the term would upset the solver's stability
        lead = ifelse((S > bright[k]) & is_resolved, SHORTFALL * h, 0.0)
        set_populations!(du, n, k, h .* (rates .+ lead .* acceleration(laser, S, n_e, n_a, pump[k], rates)))
    end
    return nothing
end

function cavity_diffusion!(G, u, p::LangevinParameters, _)
    (; fields, pump) = p
    n, jump_noise, scale = length(pump), p.noise === :jump, p.noise === :none ? 0.0 : sqrt(p.h)
    @inbounds @simd ivdep for k in 1:n
        strengths = noise_strengths(laser_in(fields, k), populations(u, n, k)..., pump[k], jump_noise)
        set_factor!(G, n, k, scale .* noise_factor(strengths))
    end
    return nothing
end

# SKSROCK's own power iteration is slow, and far off when the variables differ this much in size.
function estimate_stiffness!(integrator)
    integrator.eigen_est = min(integrator.p.h * integrator.p.stiffness, 1e6)  # more than 200 stages cover
    return nothing
end

function langevin_integrator(algorithm, parameters::LangevinParameters, u::Vector{Float64}, rng)
    n = length(parameters.pump)
    algorithm = something(algorithm, SKSROCK(eigen_est = estimate_stiffness!))
    noise_rate_prototype = algorithm isa SKSROCK ? NoiseMatrix(n) : sparse_noise(n, 3n)
    equations = SDEFunction{true,FullSpecialize}(cavity_drift!, cavity_diffusion!)
    problem = SDEProblem(equations, u, (0.0, 1e15), parameters; noise_rate_prototype)
    options = (save_everystep = false, save_start = false, adaptive = false, unstable_check = Returns(false))
    integrator = init(problem, algorithm; dt = 1.0, rng, options...)
    step!(integrator)  # of no length: only the first step would use noise that was drawn beforehand
    return integrator
end

struct LangevinSolver{I}
    network::Network{Float64}
    cavities::Cavities
    integrator::I
    usual_step::Float64
    default_step::Float64
end

function make_solver(model::Langevin, network::Network, cavities::Cavities, rng)
    parameters = LangevinParameters(model, network, cavities.pump)
    integrator = langevin_integrator(model.algorithm, parameters, copy(cavities.u), rng)
    return LangevinSolver(network, cavities, integrator, usual_step(network), default_step(model, network))
end

photons_added(::LangevinSolver, photons) = photons

# Noise takes a population a little below zero; only an unstable step takes it this far out.
@inline function is_physical(laser, S, n_e, n_a)
    margin, margin_a = laser.n0 * (laser.chi + 1) + 100, laser.n0a + 100
    return (-margin < S) & (S < Inf) & (abs(n_e) < margin) & (abs(n_a) < margin_a)
end

function take_step!(solver::LangevinSolver, recorder::Recorder, step::Step)
    (; network, cavities, integrator) = solver
    (; u, armed, flux) = cavities
    integrator.p.h = duration(step)
    copyto!(integrator.u, u)
    step!(integrator)

    next, fields, detectors = integrator.u, integrator.p.fields, network.detectors
    n, eventful = length(armed), 0
    @inbounds @simd ivdep for k in 1:n
        laser, S = laser_in(fields, k), positive(next[k])
        flux[k] = laser.gamma * (u[k] + S) / 2
        eventful += !is_physical(laser, populations(next, n, k)...) | is_switched(detectors[k], armed[k], S)
    end
    (eventful > 0 || !isempty(step.probes)) && record_step!(solver, recorder, step)
    @inbounds @simd ivdep for i in eachindex(u)
        u[i] = positive(next[i])
    end
    return nothing
end

function record_step!(solver::LangevinSolver, recorder::Recorder, step::Step)
    (; network, cavities, integrator) = solver
    n, armed = length(network), cavities.armed
    for (k, (laser, detector)) in enumerate(zip(network.lasers, network.detectors))
        next = populations(integrator.u, n, k)
        is_physical(laser, next...) || throw(DivergenceError(k, step.to * step.dt))
        before, after = populations(cavities.u, n, k), map(positive, next)
        spiked, armed[k] = detect(detector, armed[k], after[1])
        spiked && record_spike!(recorder, position_at(step, crossing(detector, before[1], after[1])), k)
        for probe in step.probes
            share = share_at(step, recorder.probe_positions[probe])
            record_populations!(recorder, probe, k, (1 - share) .* before .+ share .* after)
        end
    end
    return nothing
end
