"""
The diffusion matrix of a network, with four rows and five columns for each laser. Only the
amplitudes of the channels are stored, so filling and applying it are linear in the lasers.
"""
struct NoiseMatrix <: AbstractMatrix{Float64}
    amplitudes::Vector{NTuple{5,Float64}}
end

NoiseMatrix(n::Int) = NoiseMatrix(fill(ntuple(_ -> 0.0, 5), n))

Base.size(G::NoiseMatrix) = (4, 5) .* length(G.amplitudes)
Base.copy(G::NoiseMatrix) = NoiseMatrix(copy(G.amplitudes))
Base.zero(G::NoiseMatrix) = NoiseMatrix(length(G.amplitudes))

function Base.getindex(G::NoiseMatrix, i::Int, j::Int)
    @boundscheck checkbounds(G, i, j)
    k, variable = fldmod1(i, 4)
    source, channel = fldmod1(j, 5)
    k == source && variable <= 3 || return 0.0
    return mix_channels(G.amplitudes[k] .* ntuple(==(channel), 5))[variable]
end

function LinearAlgebra.mul!(du::Vector{Float64}, G::NoiseMatrix, dW::Vector{Float64})
    (length(du), length(dW)) == size(G) || throw(DimensionMismatch("the vectors do not fit the matrix"))
    @inbounds for k in eachindex(G.amplitudes)
        increments = (dW[5k - 4], dW[5k - 3], dW[5k - 2], dW[5k - 1], dW[5k])
        set_variables!(du, k, (mix_channels(G.amplitudes[k] .* increments)..., 0.0))
    end
    return du
end
