"""
    Detector(spike_level, rearm_level)

A spike is the photon number of an armed laser reaching `spike_level`. That disarms the laser until
the number falls below `rearm_level`.
"""
struct Detector
    spike_level::Float64
    rearm_level::Float64

    function Detector(spike_level, rearm_level)
        0 <= rearm_level < spike_level ||
            throw(ArgumentError("rearm_level must lie between 0 and spike_level"))
        return new(spike_level, rearm_level)
    end
end

"Return `(spiked, armed)` once the detector has seen `S` photons."
@inline function detect(detector::Detector, armed::Bool, S)
    spiked = armed & (S >= detector.spike_level)
    return spiked, (armed & !spiked) | (S < detector.rearm_level)
end

"The share of a step that had passed when a straight line from `before` to `after` made a spike."
function crossing(detector::Detector, before, after)
    before >= detector.spike_level && return 0.0
    return (detector.spike_level - before) / (after - before)
end

"Whether `S` photons arm or disarm the detector."
@inline is_switched(detector::Detector, armed::Bool, S) = last(detect(detector, armed, S)) != armed
