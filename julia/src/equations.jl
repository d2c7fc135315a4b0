# The laser and its equations.
#
# `S`, `n_e` and `n_a` are the photons, the excited dipoles of the gain section and those of the
# absorber. `gamma_p` is the total pump in 1/s; below zero it counts as zero. `p` is a `Laser`, or
# anything with its fields.

"""
    Laser(; gamma, n0, chi, gamma_t, gamma_r, gamma_ra, n0a, gamma_ta)

A single-mode laser with a gain section and a saturable absorber. Rates are in 1/s. The defaults are
those of `pypsn.Laser`: a reconstruction from the paper's text, not its Supplementary Table 1.
`chi = Inf` is a constant pump current, and is stored as 1e12. The fields may be dual numbers.
"""
Base.@kwdef struct Laser{T<:Real}
    gamma::T = 2.0e11
    n0::T = 1.024e6
    chi::T = 3.0
    gamma_t::T = 2.575e8
    gamma_r::T = 3.7e5
    gamma_ra::T = 1.11e6
    n0a::T = 4.585e5
    gamma_ta::T = 3.5e9

    function Laser{T}(values::Vararg{Real,8}) where {T}
        values = Base.setindex(values, values[3] == Inf ? 1e12 : values[3], 3)  # chi
        for (name, value) in zip(fieldnames(Laser), values)
            0 < value < Inf || throw(ArgumentError("$name must be positive and finite, not $value"))
        end
        p = new{T}(values...)
        p.gamma_t >= p.gamma_r && p.gamma_ta >= p.gamma_ra ||
            throw(ArgumentError("gamma_t and gamma_ta include gamma_r and gamma_ra, so cannot be smaller"))
        empty_dipoles(p, threshold_carriers(p)) > 0 ||
            throw(ArgumentError("this laser never reaches threshold; raise gamma_r, n0 or chi"))
        return p
    end
end

Laser(values::Vararg{Real,8}) = Laser{promote_type(Float64, map(typeof, values)...)}(values...)
fields_of(p::Laser) = ntuple(i -> getfield(p, i), Val(fieldcount(Laser)))

Base.broadcastable(p::Laser) = Ref(p)

"How each of the ten processes of [`jump_rates`](@ref) changes `(S, n_e, n_a)`."
const JUMPS = (
    (1, -1, 0),  # stimulated emission, gain section
    (1, 0, -1),  # stimulated emission, absorber
    (-1, 1, 0),  # absorption, gain section
    (-1, 0, 1),  # absorption, absorber
    (-1, 0, 0),  # optical loss
    (1, -1, 0),  # spontaneous emission, gain section
    (1, 0, -1),  # spontaneous emission, absorber
    (0, -1, 0),  # other carrier loss, gain section
    (0, 0, -1),  # other carrier loss, absorber
    (0, 1, 0),   # pumping
)

# `max` pays for its care with NaN and signed zeros, and these are the innermost loops.
@inline larger(a, b) = ifelse(a < b, b, a)
@inline positive(x) = larger(x, zero(x))
@inline root(x) = @fastmath sqrt(positive(x))  # cannot throw, so that a loop over it is vectorised

"The net gain in 1/s, photon damping included."
@inline gain(p, n_e, n_a) = p.gamma_r * (2n_e - p.n0) + p.gamma_ra * (2n_a - p.n0a) - p.gamma

"The number of dipoles that the pump can still excite."
@inline empty_dipoles(p, n_e) = p.n0 - 2n_e / (p.chi + 1)

@inline pumping(p, n_e, gamma_p) = positive(gamma_p) * positive(empty_dipoles(p, n_e))

"The rate at which a photon is emitted, absorbed or lost, which sets the laser's shortest time."
photon_turnover(p) = p.gamma + p.gamma_r * p.n0 + p.gamma_ra * p.n0a

threshold_carriers(p) = photon_turnover(p) / 2p.gamma_r

"The pump rate in 1/s at which the gain of the dark cavity is zero."
threshold_pump(p) = p.gamma_t * threshold_carriers(p) / empty_dipoles(p, threshold_carriers(p))

"The rate at which the gain recovers in the dark."
@inline recovery_rate(p, gamma_p) = p.gamma_t + 2positive(gamma_p) / (p.chi + 1)

"The `n_e` that would settle without photons."
dark_carriers(p, gamma_p) = positive(gamma_p) * p.n0 / recovery_rate(p, gamma_p)

"The mean rate of change of `(S, n_e, n_a)`."
@inline drift(p, S, n_e, n_a, gamma_p) = (
    gain(p, n_e, n_a) * S + p.gamma_r * n_e + p.gamma_ra * n_a,
    positive(gamma_p) * empty_dipoles(p, n_e) - p.gamma_r * (2n_e - p.n0) * S - p.gamma_t * n_e,
    -p.gamma_ra * (2n_a - p.n0a) * S - p.gamma_ta * n_a,
)

"An upper estimate of the spectral radius of the Jacobian of [`drift`](@ref)."
@inline stiffness(p, S, n_e, n_a, gamma_p) =
    p.gamma + p.gamma_r * (abs(2n_e - p.n0) + 2S) + p.gamma_ra * (abs(2n_a - p.n0a) + 2S) +
    p.gamma_ta + recovery_rate(p, gamma_p)

"How fast `rates`, which is the [`drift`](@ref), changes as the populations follow it."
@inline function acceleration(p, S, n_e, n_a, gamma_p, rates)
    dS, dn_e, dn_a = rates
    emitted = p.gamma_r * (2dn_e * S + (2n_e - p.n0) * dS)
    emitted_a = p.gamma_ra * (2dn_a * S + (2n_a - p.n0a) * dS)
    return (
        emitted + emitted_a - p.gamma * dS + p.gamma_r * dn_e + p.gamma_ra * dn_a,
        -emitted - recovery_rate(p, gamma_p) * dn_e,
        -emitted_a - p.gamma_ta * dn_a,
    )
end

"The angular frequency at which light and gain swing against one another, or the rate at which they run away."
@inline swing_rate(p, S, n_e, n_a) = root(abs(2S * (p.gamma_r^2 * (2n_e - p.n0) + p.gamma_ra^2 * (2n_a - p.n0a))))

"The scale of the glow between pulses: the photons that noise reaches before they act back on the gain."
function glow_photons(p)
    saturation = 2p.gamma_r * p.gamma + 2(p.gamma_r + p.gamma_ra) * p.gamma_ra * p.n0a
    return cbrt(photon_turnover(p)^2 / saturation)
end

"""
The variance per second (the paper's 2D) of the five noise channels: as the paper prints them, or
with `jump_noise` as the diffusion limit of the discrete model.
"""
@inline function noise_strengths(p, S, n_e, n_a, gamma_p, jump_noise::Bool)
    exchanging = jump_noise ? larger(p.n0, 2n_e - p.n0) : p.n0
    exchanging_a = jump_noise ? larger(p.n0a, 2n_a - p.n0a) : p.n0a
    return (
        p.gamma_r * (exchanging * S + n_e),
        p.gamma_ra * (exchanging_a * S + n_a),
        pumping(p, n_e, gamma_p) + (p.gamma_t - p.gamma_r) * n_e,
        p.gamma * S,
        (p.gamma_ta - p.gamma_ra) * n_a,
    )
end

"How kicks in the five channels of [`noise_strengths`](@ref) move `(S, n_e, n_a)`."
@inline mix_channels(kick) = (kick[1] + kick[2] + kick[4], kick[3] - kick[1], kick[5] - kick[2])

"""
A triangular factor of the covariance that the five channels give `(S, n_e, n_a)`, so that three
random numbers do the work of five. Its entries are those of [`FACTOR_ENTRIES`](@ref).
"""
@inline function noise_factor(strengths)
    exchange, exchange_a, carriers, loss, carriers_a = map(positive, strengths)
    gain_noise, absorber_noise = root(exchange + carriers), root(exchange_a + carriers_a)
    shared = exchange / larger(gain_noise, floatmin())
    shared_a = exchange_a / larger(absorber_noise, floatmin())
    own = root(exchange + exchange_a + loss - shared^2 - shared_a^2)
    return own, -shared, -shared_a, gain_noise, absorber_noise
end

"The row and the column of each entry of [`noise_factor`](@ref)."
const FACTOR_ENTRIES = ((1, 1), (1, 2), (1, 3), (2, 2), (3, 3))

"""
The rates of the ten processes of [`JUMPS`](@ref). Above full inversion the paper's absorption rate
would be negative; the excess moves to stimulated emission, which keeps the drift.
"""
@inline jump_rates(p, S, n_e, n_a, gamma_p) = (
    p.gamma_r * S * larger(n_e, 2n_e - p.n0),
    p.gamma_ra * S * larger(n_a, 2n_a - p.n0a),
    p.gamma_r * S * positive(p.n0 - n_e),
    p.gamma_ra * S * positive(p.n0a - n_a),
    p.gamma * S,
    p.gamma_r * n_e,
    p.gamma_ra * n_a,
    (p.gamma_t - p.gamma_r) * n_e,
    (p.gamma_ta - p.gamma_ra) * n_a,
    pumping(p, n_e, gamma_p),
)
