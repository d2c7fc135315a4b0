"""
The package as pypsn calls it: flat vectors in and out, lasers counted from zero, and no keywords.
So few signatures can all be compiled ahead of time.
"""
module Flat

import ..PhotonicSpikingNeurons as PSN
using Random: Xoshiro
using SciMLBase: AbstractSDEAlgorithm
using SparseArrays: sparse

const TYPES = Dict("float64" => Float64, "int64" => Int64, "uint32" => UInt32, "bool" => Bool)

"A copy of the `n` values at `address`, whose type has this name in NumPy."
vector(address, n, type) = copy(unsafe_wrap(Array, Ptr{TYPES[type]}(address), n))

"`parameters` holds the fields of one laser after another. `saturation` and `recovery` may be empty."
function network(parameters, receivers, senders, weights, delays, saturation, recovery, tau_u, spike_level, rearm_level)
    lasers = [PSN.Laser{Float64}(fields...) for fields in Iterators.partition(parameters, fieldcount(PSN.Laser))]
    coupling, delay = (sparse(receivers .+ 1, senders .+ 1, x, length(lasers), length(lasers)) for x in (weights, delays))
    amplifier = PSN.Amplifier.(saturation, recovery)
    return PSN.Network(lasers; coupling, delay, amplifier, tau_u, spike_level, rearm_level)
end

"The solver with this name in lower case, from those of `packages` that the project lets us load."
function algorithm(name, packages)
    known = Symbol[]
    for package in filter(!isnothing, Base.identify_package.(String.(split(packages))))
        found = Base.invokelatest(algorithm_in, Base.require(package), name, known)
        found === nothing || return Base.invokelatest(PSN.Langevin, :paper, nothing, found).algorithm  # if it is Itô
    end
    throw(ArgumentError("the installed packages have no such solver, but they have $(join(unique(known), ", "))"))
end

function algorithm_in(package, name, known)
    for symbol in names(package)
        type = isdefined(package, symbol) ? getfield(package, symbol) : nothing
        type isa Type && type <: AbstractSDEAlgorithm && !isabstracttype(type) || continue
        push!(known, symbol)
        lowercase(string(symbol)) == name || continue
        return hasfield(type, :eigen_est) ? type(eigen_est = PSN.estimate_stiffness!) : type()
    end
    return nothing
end

function restore(time, u, armed, gain_left, in_flight)
    return PSN.State(time, reshape(u, 4, :), armed, gain_left, reshape(in_flight, length(armed), :))
end

"A `tick` has `bins` bins. The step is the longest that divides a bin and is within `factor` times the default."
function start(network, discrete, noise, algorithm, factor, tick, bins, state, seed)
    model(dt) = discrete ? PSN.Discrete(; dt) : PSN.Langevin(Symbol(noise), dt, algorithm)
    bin_steps = ceil(Int, tick / bins / (factor * PSN.default_step(model(nothing), network)))
    key = NTuple{4,UInt64}(reinterpret(UInt64, seed))
    rng, steps = Xoshiro(key...), bins * bin_steps
    reseeding = PSN.Reseeding(rng, key, steps)
    return PSN.Simulation(network, model(tick / steps), state; rng, bin_steps, reseeding)
end

"Return spike times, spike lasers and traces."
function advance!(
    simulation, until, gamma_p, input_gain, output_gain, times, lasers, pumps, photons, probe_times, probe_lasers,
)
    drive = PSN.Drive(gamma_p, input_gain, output_gain)
    shape = length(lasers), length(times)
    changes = PSN.Changes(times, lasers .+ 1, reshape(pumps, shape), reshape(photons, shape))
    recording = PSN.advance!(simulation, until, drive; changes, probe_times, probe_lasers = probe_lasers .+ 1)
    return recording.spike_times, recording.spike_lasers .- 1, vec(recording.traces)
end

function state(simulation)
    (; u, armed, gain_left, in_flight) = PSN.State(simulation)
    return vec(u), armed, gain_left, vec(in_flight)
end

end
