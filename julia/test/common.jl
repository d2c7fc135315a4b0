using LinearAlgebra, Random, SparseArrays, Test

const LASER = Laser()

"These run on any `MODELS`, and on `QUIET_MODELS`, whose noise is too weak to hide a delay."
const SOLVER_FREE_TESTS = ("equations.jl", "input.jl", "stepping.jl", "links.jl", "allocations.jl")

function simulation_of(network, model, drive; seed = 1)
    return Simulation(network, model, State(network, drive); rng = Xoshiro(seed))
end
