"""
Networks of spiking nanolasers: a Langevin model solved by SKSROCK, and a discrete model solved by
SSAStepper. Units are SI. Start with [`simulate`](@ref), or give a [`Network`](@ref) to `ODEProblem`,
`SDEProblem` or `JumpProblem`.
"""
module PhotonicSpikingNeurons

using JumpProcesses: JumpProcesses, ConstantRateJump, Direct, DirectFW, JumpProblem, JumpSet, SSAStepper
using JumpProcesses: reset_aggregated_jumps!
using LinearAlgebra: LinearAlgebra
using PrecompileTools: @compile_workload
using Random: AbstractRNG, Xoshiro
using SciMLBase: SciMLBase, AlgorithmInterpretation, DiscreteCallback, DiscreteFunction, DiscreteProblem
using SciMLBase: FullSpecialize, ODEFunction, ODEProblem, SDEFunction, SDEProblem, alg_interpretation, init, step!
using SparseArrays: SparseMatrixCSC, dropzeros!, findnz, nonzeros, nzrange, rowvals, spzeros
using StochasticDiffEqROCK: SKSROCK
import SymbolicIndexingInterface as SII

export Laser, threshold_pump, Amplifier, Network, Drive, Changes, State, Langevin, Discrete
export Simulation, Recording, advance!, simulate, DivergenceError
export Spikes, spike_callback, floor_callback, eigen_estimate!

# These need only the standard library.
include("equations.jl")
include("spikes.jl")
include("network.jl")
include("inputs.jl")
include("links.jl")
include("recording.jl")
include("step.jl")
include("simulation.jl")
include("noise_matrix.jl")

include("langevin.jl")
include("subdivisions.jl")
include("discrete.jl")
include("parameters.jl")
include("problems.jl")
include("callbacks.jl")
include("flat.jl")

@compile_workload for discrete in (false, true)
    # Julia cannot be interrupted from Python while it compiles, so it compiles here instead.
    laser = collect(fields_of(Laser()))
    network = Flat.network(laser, [0], [0], [1e-7], [1e-12], [2e5], [7e-9], [4e-9], [2e4], [1e3])
    state = Flat.restore(0.0, [1.0, 1e6, 0.0, 0.0], [true], [1.0], Float64[])
    simulation = Flat.start(network, discrete, "paper", nothing, 1.0, 2.0^-36, 1, state, UInt32.(1:8))
    Flat.advance!(simulation, 1e-11, [1e9], [1.0], [1.0], [0.0], [0], [1e9], [1.0], [0.0], [0])
    Flat.state(simulation)
end

end
