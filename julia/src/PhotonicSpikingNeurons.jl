"""
Networks of spiking nanolasers: a Langevin model solved by SKSROCK, and a discrete model solved by
SSAStepper. Units are SI. Start with [`simulate`](@ref).
"""
module PhotonicSpikingNeurons

using JumpProcesses: ConstantRateJump, Direct, JumpProblem, SSAStepper, reset_aggregated_jumps!
using LinearAlgebra: LinearAlgebra
using PrecompileTools: @compile_workload
using Random: AbstractRNG, Xoshiro
using SciMLBase: DiscreteProblem, FullSpecialize, SDEFunction, SDEProblem, init, step!
using SparseArrays: SparseMatrixCSC, nonzeros, nzrange, rowvals, spzeros
using StochasticDiffEqROCK: SKSROCK

export Laser, threshold_pump, Network, Drive, State, Langevin, Discrete
export Simulation, Recording, advance!, simulate, DivergenceError

include("equations.jl")
include("spikes.jl")
include("network.jl")
include("recording.jl")
include("simulation.jl")
include("noise_matrix.jl")
include("langevin.jl")
include("discrete.jl")
include("flat.jl")

@compile_workload for discrete in (false, true)
    # Julia cannot be interrupted from Python while it compiles, so it compiles here instead.
    laser = [getfield(Laser(), name) for name in fieldnames(Laser)]
    network = Flat.network(laser, [0], [0], [1e-7], [4e-9], [2e4], [1e3])
    model = Flat.model(network, discrete, "paper", 1.0, 2.0^-36)
    simulation = Flat.start(network, model, 0.0, [1.0, 1e6, 0.0, 0.0], [true], UInt32.(1:8))
    Flat.advance!(simulation, 1e-11, [1e9], [1.0], [1.0], [0.0], [0])
    Flat.state(simulation)
end

end
