"""
What happened during one call of [`advance!`](@ref) or [`simulate`](@ref).

  - `spike_times`, `spike_lasers`: one entry for each spike, in time order.
  - `traces`: `S`, `n_e` and `n_a`, of size `(3, probe lasers, probe times)`.
"""
struct Recording
    spike_times::Vector{Float64}
    spike_lasers::Vector{Int}
    traces::Array{Float64,3}
end

"A `Recording` in the making. Its times are positions: times in units of the step."
struct Recorder
    spike_positions::Vector{Float64}
    spike_lasers::Vector{Int}
    probe_positions::Vector{Float64}
    slots::Vector{Int}  # each laser's place in `traces`, or 0
    traces::Array{Float64,3}
end

function Recorder(n::Int, probe_positions, probe_lasers)
    allunique(probe_lasers) && all(in(1:n), probe_lasers) ||
        throw(ArgumentError("probe_lasers must be distinct and between 1 and $n"))
    slots = zeros(Int, n)
    slots[probe_lasers] = eachindex(probe_lasers)
    traces = zeros(3, length(probe_lasers), length(probe_positions))
    return Recorder(Float64[], Int[], probe_positions, slots, traces)
end

function record_spike!(recorder::Recorder, position, k)
    push!(recorder.spike_positions, position)
    push!(recorder.spike_lasers, k)
    return nothing
end

function record_populations!(recorder::Recorder, probe, k, populations)
    slot = recorder.slots[k]
    slot == 0 && return nothing
    for i in 1:3
        recorder.traces[i, slot, probe] = populations[i]
    end
    return nothing
end

function Recording(recorder::Recorder, dt)
    order = sortperm(recorder.spike_positions)
    return Recording(recorder.spike_positions[order] .* dt, recorder.spike_lasers[order], recorder.traces)
end
