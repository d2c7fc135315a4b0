# The `p`, the first state and the names of a network's problems.

"`pump` has a value for each laser, or is a function of time that gives those or one for all."
struct Parameters{T,P}
    network::Network{T}
    pump::P
    thresholds::Vector{T}
end

function Parameters(network::Network, pump)
    all(iszero, network.delays) ||
        throw(ArgumentError("these problems have no delay; use `simulate` or a `Simulation`, which have"))
    # Always a vector, since remaking a JumpProblem cannot change the type of its parameters.
    pump isa Union{Real,AbstractVector} && (pump = checked_pump(pump, length(network)))
    return Parameters(network, pump, threshold_pump.(network.lasers))
end

function checked_pump(pump, n)
    pump = per_laser("pump", pump, n)
    all(x -> 0 <= x <= 1e4, pump) || throw(ArgumentError("pump is a fraction of the threshold pump"))
    return pump
end

pump_at(pump::Union{Real,AbstractVector}, _) = pump
pump_at(pump, t) = pump(t)

"The total pump rate of laser `k`, given what `pump_at` gave."
function total_pump(p::Parameters, pump, u, k)
    return (pump isa AbstractVector ? pump[k] : pump) * p.thresholds[k] + u[3length(p.network) + k]
end

"Dark lasers with the carriers that the first pump sustains, up to 0.9 of threshold; amplifiers recovered."
function dark_start(p::Parameters, t)
    n = length(p.network)
    n_e = dark_carriers.(p.network.lasers, min.(checked_pump(pump_at(p.pump, t), n), 0.9) .* p.thresholds)
    return [zeros(n); n_e; zeros(2n); ones(length(p.network.amplifiers))]
end

function checked_start(p::Parameters, u0, t)
    dark = dark_start(p, t)
    u0 === nothing && return dark
    length(u0) == length(dark) || throw(DimensionMismatch("u0 needs $(length(dark)) values, not $(length(u0))"))
    return Vector{promote_type(eltype(dark), eltype(float.(u0)))}(u0[:])
end

const PARAMETER_NAMES = (:pump, fieldnames(Laser)...)

"The names of `u`, from `:S_1` on, and those of `p`."
function symbols_of(network::Network, further...)
    variables = isempty(network.amplifiers) ? (:S, :n_e, :n_a, :U) : (:S, :n_e, :n_a, :U, :x)
    names = [Symbol(variable, :_, k) for variable in variables for k in 1:length(network)]
    return SII.SymbolCache([names; further...], collect(PARAMETER_NAMES), :t)
end

SII.parameter_values(p::Parameters) = p
SII.parameter_values(p::Parameters, i::Int) = i == 1 ? p.pump : getfield.(p.network.lasers, i - 1)

function SII.set_parameter!(::Parameters, _, i::Int)
    throw(ArgumentError("a network's parameters are fixed; use remake(problem; p = [:$(PARAMETER_NAMES[i]) => value])"))
end

function SII.remake_buffer(_, p::Parameters, keys, values)
    chosen = Dict{Symbol,Any}(name => SII.parameter_values(p, i) for (i, name) in enumerate(PARAMETER_NAMES))
    for (key, value) in zip(keys, values)
        name = key isa Int ? PARAMETER_NAMES[key] : key
        haskey(chosen, name) ||
            throw(ArgumentError("there is no parameter $name, but there are $(join(PARAMETER_NAMES, ", "))"))
        chosen[name] = value
    end
    columns = (one_or_each(name, chosen[name], length(p.network)) for name in fieldnames(Laser))
    return Parameters(with_lasers(p.network, Laser.(columns...)), chosen[:pump])
end
