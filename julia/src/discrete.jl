"""
    Discrete(; dt = nothing)

Whole photons and carriers, changed one event at a time by ten processes and solved by SSAStepper.
The default laser has about 10⁹ events in a microsecond.

An uncoupled laser is simulated exactly. In a network the filtered pump `U` is held for `dt` seconds
(by default 1.8 ps for the default laser), then updated from the exact time integral of the senders'
photon numbers. That keeps the area of every input pulse, and delays it by `dt / 2` on average.
"""
struct Discrete <: Model
    dt::Union{Nothing,Float64}

    Discrete(; dt = nothing) = new(checked_step(dt))
end

most_feedback(::Discrete) = 50

# While `U` is held the lasers are independent, so one ten-process integrator serves each in turn
# and an event costs the same in a network of any size.
mutable struct JumpParameters
    laser::Laser{Float64}
    gamma_p::Float64
end

struct Rate{process} <: Function end
struct Event{process} <: Function end

@inline function (::Rate{process})(u, p::JumpParameters, _) where {process}
    return @inbounds jump_rates(p.laser, u[1], u[2], u[3], p.gamma_p)[process]
end

@inline function (::Event{process})(integrator) where {process}
    u = integrator.u
    @inbounds u[1], u[2], u[3] = (u[1], u[2], u[3]) .+ JUMPS[process]
    return nothing
end

function ssa_integrator(parameters::JumpParameters, u::Vector{Float64}, rng)
    jumps = ntuple(process -> ConstantRateJump(Rate{process}(), Event{process}()), length(JUMPS))
    problem = DiscreteProblem(u, (0.0, Inf), parameters)
    problem = JumpProblem(problem, Direct(), jumps...; save_positions = (false, false), rng)
    return init(problem, SSAStepper(); save_start = false, alias_jump = true)
end

struct DiscreteSolver{I}
    network::Network{Float64}
    cavities::Cavities
    integrator::I
end

function make_solver(::Discrete, network::Network, cavities::Cavities, rng)
    all(isinteger, cavities.u) ||
        throw(ArgumentError("the discrete model needs whole numbers of photons and carriers"))
    return DiscreteSolver(network, cavities, ssa_integrator(JumpParameters(first(network.lasers), 0.0), zeros(3), rng))
end

photons_added(::DiscreteSolver, photons) = round(photons)
subdivisions(::DiscreteSolver) = 1

function take_step!(solver::DiscreteSolver, recorder::Recorder, step::Step)
    for (k, laser) in enumerate(solver.network.lasers)
        solver.cavities.flux[k] = laser.gamma * step_laser!(solver, recorder, step, k)
    end
    return nothing
end

"Take laser `k` through `step`, and return its mean photon number."
function step_laser!(solver::DiscreteSolver, recorder::Recorder, step::Step, k)
    (; network, cavities, integrator) = solver
    integrator.u .= populations(cavities.u, length(network), k)
    integrator.p.laser = network.lasers[k]
    integrator.p.gamma_p = cavities.pump[k]
    # Waiting times have no memory, so drawing the next one afresh is exact. A clock that restarts
    # keeps femtosecond waits precise however long the run.
    integrator.t = 0.0
    reset_aggregated_jumps!(integrator)

    detector, armed, h = network.detectors[k], cavities.armed[k], duration(step)
    probe, probe_time = first(step.probes), time_of_probe(recorder, step, first(step.probes))
    held, since, area = populations(integrator.u, 1, 1), 0.0, 0.0
    while true
        next = next_event!(integrator)
        while probe_time <= next && probe in step.probes
            record_populations!(recorder, probe, k, held)
            probe += 1
            probe_time = time_of_probe(recorder, step, probe)
        end
        next < h || break  # an event after the step is dropped
        area += held[1] * (next - since)
        held, since = populations(integrator.u, 1, 1), next
        spiked, armed = detect(detector, armed, held[1])
        spiked && record_spike!(recorder, position_at(step, next / h), k)
    end
    cavities.armed[k] = armed
    set_populations!(cavities.u, length(network), k, held)
    return (area + held[1] * (h - since)) / h
end

function time_of_probe(recorder::Recorder, step::Step, probe)
    return probe in step.probes ? share_at(step, recorder.probe_positions[probe]) * duration(step) : Inf
end

"Make the next event happen, and return its time. An empty laser without a pump has none."
@inline function next_event!(integrator)
    iszero(sum(populations(integrator.u, 1, 1))) && integrator.p.gamma_p <= 0 && return Inf
    step!(integrator)
    return integrator.t
end
