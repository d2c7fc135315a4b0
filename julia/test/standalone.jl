# The tests of the files that need only the standard library, for a machine without the solver packages:
#
#     julia julia/test/standalone.jl
#
# Euler and Maruyama's method takes the solvers' place, so this says nothing about SKSROCK or SSAStepper.

module PSN

using LinearAlgebra, Random, SparseArrays

export Laser, threshold_pump, Amplifier, Network, Drive, Changes, State, Simulation, advance!, simulate, DivergenceError

for name in (:equations, :spikes, :network, :inputs, :links, :recording, :step, :simulation, :noise_matrix)
    include("../src/$name.jl")
end

Base.@kwdef struct Euler <: Model
    noisy::Bool = true
    dt::Union{Nothing,Float64} = nothing
end

struct EulerSolver
    noisy::Bool
    network::Network{Float64}
    cavities::Cavities
    rng::Xoshiro
end

default_step(model::Euler, network::Network) = default_step(network) / (model.noisy ? 1 : 16)
most_feedback(::Euler) = 50
make_solver(model::Euler, network, cavities, rng) = EulerSolver(model.noisy, network, cavities, rng)
subdivisions(solver::EulerSolver) = solver.noisy ? 16 : 1
photons_added(::EulerSolver, photons) = photons

function take_step!(solver::EulerSolver, recorder::Recorder, step::Step)
    (; network, cavities, rng) = solver
    (; u, armed, pump, flux) = cavities
    n, h = length(network), duration(step)
    for (k, (laser, detector)) in enumerate(zip(network.lasers, network.detectors))
        before = populations(u, n, k)
        strengths = noise_strengths(laser, before..., pump[k], false)
        kick = mix_channels(map(strength -> solver.noisy * root(strength * h) * randn(rng), strengths))
        after = positive.(before .+ h .* drift(laser, before..., pump[k]) .+ kick)
        set_populations!(u, n, k, after)
        flux[k] = laser.gamma * (before[1] + after[1]) / 2
        spiked, armed[k] = detect(detector, armed[k], after[1])
        spiked && record_spike!(recorder, position_at(step, crossing(detector, before[1], after[1])), k)
        for probe in step.probes
            share = share_at(step, recorder.probe_positions[probe])
            record_populations!(recorder, probe, k, (1 - share) .* before .+ share .* after)
        end
    end
    return nothing
end

end

using .PSN

const MODELS = (PSN.Euler(),)
const QUIET_MODELS = (PSN.Euler(noisy = false),)

include("common.jl")

@testset "PhotonicSpikingNeurons without its solvers" begin
    foreach(include, SOLVER_FREE_TESTS)
end
