# One laser drives another, in both models. The first is switched on after 20 ns.
#
#     julia --project=julia julia/examples/sciml.jl

using PhotonicSpikingNeurons, JumpProcesses, SciMLBase, StochasticDiffEqROCK

laser = Laser()
network = Network([laser, laser]; coupling = [0 0; 0.4 / laser.n0 0])
pump(t) = [t < 2e-8 ? 0.9 : 1.01, 0.975]
problem = SDEProblem(network, pump, (0, 2.2e-7))

spikes = [Spikes() for _ in 1:8]
function prob_func(problem, context)
    callback = CallbackSet(floor_callback(network), spike_callback(network, spikes[context.sim_id]))
    return remake(problem; callback)
end
ensemble, algorithm = EnsembleProblem(problem; prob_func), SKSROCK(eigen_est = eigen_estimate!)
solve(ensemble, algorithm; trajectories = length(spikes), dt = 1e-12, seed = 1, save_everystep = false)
println("SKSROCK: the receiver spiked ", [count(==(2), each.lasers) for each in spikes], " times")

# The discrete model has a million events in a nanosecond.
found = Spikes()
solve(JumpProblem(network, [1.1, 0.9], (0, 2e-9)), SSAStepper(); callback = spike_callback(network, found), seed = 1)
println("SSAStepper: spikes at ", found.times, " s")
