using PhotonicSpikingNeurons
using JumpProcesses, SciMLBase, Statistics, StochasticDiffEqROCK

const PSN = PhotonicSpikingNeurons
const MODELS = (Langevin(), Langevin(noise = :jump), Discrete())
const QUIET_MODELS = (Langevin(noise = :none), Discrete())

include("common.jl")

@testset "PhotonicSpikingNeurons" begin
    foreach(include, SOLVER_FREE_TESTS)
    include("solvers.jl")
    include("statistics.jl")
    include("problems.jl")
    include("parameters.jl")
end
