"""
The package as pypsn calls it: flat vectors in and out, lasers counted from zero, and no keywords.
So few signatures can all be compiled ahead of time.
"""
module Flat

import ..PhotonicSpikingNeurons as PSN
using Random: Xoshiro
using SparseArrays: sparse

"`parameters` holds the fields of one laser after another."
function network(parameters, receivers, senders, weights, tau_u, spike_level, rearm_level)
    lasers = [PSN.Laser(fields...) for fields in Iterators.partition(parameters, fieldcount(PSN.Laser))]
    coupling = sparse(receivers .+ 1, senders .+ 1, weights, length(lasers), length(lasers))
    return PSN.Network(lasers; coupling, tau_u, spike_level, rearm_level)
end

"The model whose step is the longest that divides `tick` and is within `factor` times the default."
function model(network, discrete, noise, factor, tick)
    dt = tick / ceil(tick / (factor * PSN.default_step(network)))
    return discrete ? PSN.Discrete(; dt) : PSN.Langevin(; noise = Symbol(noise), dt)
end

function start(network, model, time, u, armed, seed)
    rng = Xoshiro(reinterpret(UInt64, seed)...)
    return PSN.Simulation(network, model, PSN.State(time, reshape(u, 4, :), armed); rng)
end

"Return spike times, spike lasers and traces."
function advance!(simulation, until, gamma_p, input_gain, output_gain, probe_times, probe_lasers)
    drive = PSN.Drive(gamma_p, input_gain, output_gain)
    recording = PSN.advance!(simulation, until, drive; probe_times, probe_lasers = probe_lasers .+ 1)
    return recording.spike_times, recording.spike_lasers .- 1, vec(recording.traces)
end

function state(simulation)
    (; u, armed) = PSN.State(simulation)
    return vec(u), armed
end

end
