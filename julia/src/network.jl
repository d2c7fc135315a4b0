"""
    Network(lasers; coupling, tau_u = 4e-9, spike_level = 2e4, rearm_level = 1e3)

Lasers that pump one another. Row `k` of `coupling` receives:
`tau_u[k] dU[k]/dt = -U[k] + Σⱼ coupling[k, j] gamma[j] S[j]`, and `U[k]` adds to the pump of laser `k`.
The other keywords take one value, or one for each laser. The default levels suit the default laser.
"""
struct Network
    lasers::Vector{Laser}
    incoming::SparseMatrixCSC{Float64,Int}  # transposed, so that a receiver's senders are contiguous
    filter_rates::Vector{Float64}
    detectors::Vector{Detector}
end

function Network(
    lasers::AbstractVector{Laser};
    coupling::AbstractMatrix = spzeros(length(lasers), length(lasers)),
    tau_u = 4e-9, spike_level = 2e4, rearm_level = 1e3,
)
    n = length(lasers)
    n > 0 || throw(ArgumentError("a network needs at least one laser"))
    size(coupling) == (n, n) ||
        throw(DimensionMismatch("coupling must be $n by $n, not of size $(size(coupling))"))
    incoming = permutedims(SparseMatrixCSC{Float64,Int}(coupling))
    all(isfinite, nonzeros(incoming)) || throw(ArgumentError("coupling must be finite"))
    tau_u = per_laser("tau_u", tau_u, n)
    all(>(0), tau_u) || throw(ArgumentError("tau_u must be positive"))
    detectors = Detector.(per_laser("spike_level", spike_level, n), per_laser("rearm_level", rearm_level, n))
    return Network(collect(lasers), incoming, inv.(tau_u), detectors)
end

Network(laser::Laser; options...) = Network([laser]; options...)

Base.length(network::Network) = length(network.lasers)

function per_laser(name, values, n)
    values isa Real || length(values) == n ||
        throw(DimensionMismatch("$name needs one value or $n, not $(length(values))"))
    all(isfinite, values) || throw(ArgumentError("$name must be finite"))
    return Vector{Float64}(undef, n) .= values
end

"The input of the filter of laser `k`, given the photon flux that each laser sends."
@inline function received(network::Network, flux, k)
    senders, weights = rowvals(network.incoming), nonzeros(network.incoming)
    total = 0.0
    @inbounds for link in nzrange(network.incoming, k)
        total += weights[link] * flux[senders[link]]
    end
    return total
end

"""
    Drive(network, pump; input_gain = 1, output_gain = 1)

The inputs of a network, each one value or one for each laser. `pump` is a fraction of the threshold
pump. The gains scale what a laser receives and what it sends; a zero cuts it off, as a clamp needs.
"""
struct Drive
    gamma_p::Vector{Float64}
    input_gain::Vector{Float64}
    output_gain::Vector{Float64}
end

function Drive(network::Network, pump; input_gain = 1, output_gain = 1)
    n = length(network)
    pump = per_laser("pump", pump, n)
    all(x -> 0 <= x <= 10, pump) ||
        throw(ArgumentError("pump is a fraction of the threshold pump and must lie between 0 and 10"))
    gains = per_laser("input_gain", input_gain, n), per_laser("output_gain", output_gain, n)
    return Drive(pump .* threshold_pump.(network.lasers), gains...)
end

@inline total_pump(drive::Drive, U, k) = @inbounds drive.gamma_p[k] + drive.input_gain[k] * U

"""
    State(time, u, armed)
    State(network, drive)

A network at one moment. Column `k` of `u` holds `S`, `n_e`, `n_a` and `U` of laser `k`. The second
form gives dark, armed lasers at time zero, with the carriers that `drive` sustains.
"""
struct State
    time::Float64
    u::Matrix{Float64}
    armed::Vector{Bool}
end

function State(network::Network, drive::Drive)
    u = zeros(4, length(network))
    u[2, :] = round.(dark_carriers.(network.lasers, drive.gamma_p))
    return State(0.0, u, fill(true, length(network)))
end

"`(S, n_e, n_a, U)` of laser `k`, from the matrix of a `State` or from its columns end to end."
@inline variables(u, k) = @inbounds (u[4k - 3], u[4k - 2], u[4k - 1], u[4k])

@inline function set_variables!(u, k, values)
    @inbounds u[4k - 3], u[4k - 2], u[4k - 1], u[4k] = values
    return u
end
