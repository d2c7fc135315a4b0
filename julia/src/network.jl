"""
    Amplifier(saturation_photons, recovery)

Follows a laser and passes on the share `x` of its flux `F = gamma S`:
`dx/dt = (1 - x) / recovery - x F / saturation_photons`.
"""
struct Amplifier
    saturation_photons::Float64
    recovery::Float64

    function Amplifier(saturation_photons, recovery)
        saturation_photons > 0 && 0 < recovery < Inf ||
            throw(ArgumentError("an amplifier's saturation_photons and recovery must be positive"))
        return new(saturation_photons, recovery)
    end
end

"""
    Network(lasers; coupling, delay = 0, amplifier = nothing, tau_u = 4e-9, spike_level = 2e4, rearm_level = 1e3)

Lasers that pump one another. Row `k` of `coupling` receives:
`tau_u[k] dU[k]/dt = -U[k] + Σⱼ coupling[k, j] (x[j] gamma[j] S[j])(t - delay[k, j])`, and `U[k]` adds to
the pump of laser `k`. `delay` is a number of seconds or a matrix. Without an [`Amplifier`](@ref) `x` is 1.
The other keywords take one value, or one for each laser. The default levels suit the default laser.
"""
struct Network{T}
    lasers::Vector{Laser{T}}
    incoming::SparseMatrixCSC{Float64,Int}  # transposed, so that a receiver's senders are contiguous
    delays::Vector{Float64}  # one for each stored entry of `incoming`
    amplifiers::Vector{Amplifier}  # none, or one for each laser
    filter_rates::Vector{Float64}
    detectors::Vector{Detector}
end

function Network(
    lasers::AbstractVector{<:Laser};
    coupling::AbstractMatrix = spzeros(length(lasers), length(lasers)), delay = 0, amplifier = nothing,
    tau_u = 4e-9, spike_level = 2e4, rearm_level = 1e3,
)
    n = length(lasers)
    n > 0 || throw(ArgumentError("a network needs at least one laser"))
    size(coupling) == (n, n) ||
        throw(DimensionMismatch("coupling must be $n by $n, not of size $(size(coupling))"))
    incoming = permutedims(SparseMatrixCSC{Float64,Int}(coupling))
    all(isfinite, nonzeros(incoming)) || throw(ArgumentError("coupling must be finite"))
    amplifiers = amplifier isa Amplifier ? fill(amplifier, n) : collect(Amplifier, something(amplifier, ()))
    length(amplifiers) in (0, n) || throw(DimensionMismatch("amplifier needs one value or $n"))
    tau_u = per_laser("tau_u", tau_u, n)
    all(>(0), tau_u) || throw(ArgumentError("tau_u must be positive"))
    detectors = Detector.(per_laser("spike_level", spike_level, n), per_laser("rearm_level", rearm_level, n))
    return Network(of_one_type(lasers), incoming, per_link(delay, incoming), amplifiers, inv.(tau_u), detectors)
end

function of_one_type(lasers)
    T = mapreduce(laser -> typeof(laser.gamma), promote_type, lasers)
    return [Laser{T}(fields_of(laser)...) for laser in lasers]
end

"The same links and detectors around other lasers."
function with_lasers(network::Network, lasers)
    (; incoming, delays, amplifiers, filter_rates, detectors) = network
    return Network(of_one_type(lasers), incoming, delays, amplifiers, filter_rates, detectors)
end

function per_link(delay, incoming)
    delay isa Real || size(delay) == size(incoming) ||
        throw(DimensionMismatch("delay must be a number, or a matrix of the size of coupling"))
    senders, receivers, _ = findnz(incoming)
    delays = Float64[delay isa Real ? delay : delay[k, j] for (j, k) in zip(senders, receivers)]
    all(d -> 0 <= d < Inf, delays) || throw(ArgumentError("delay must be finite and not negative"))
    return delays
end

Network(laser::Laser; options...) = Network([laser]; options...)

Base.length(network::Network) = length(network.lasers)

function per_laser(name, values, n)
    all(isfinite, values) || throw(ArgumentError("$name must be finite"))
    return one_or_each(name, values, n)
end

function one_or_each(name, values, n)
    values isa Real || length(values) == n ||
        throw(DimensionMismatch("$name needs one value or $n, not $(length(values))"))
    return Vector{mapreduce(typeof, promote_type, values; init = Float64)}(undef, n) .= values
end

"The input of the filter of laser `k`, where `flux(j)` gives the photons per second that laser `j` sends."
@inline function received(flux, incoming::SparseMatrixCSC, k)
    senders, weights = rowvals(incoming), nonzeros(incoming)
    total = 0.0
    @inbounds for link in nzrange(incoming, k)
        total += weights[link] * flux(senders[link])
    end
    return total
end
