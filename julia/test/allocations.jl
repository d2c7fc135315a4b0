allocated_until(simulation, until, drive) = @allocated advance!(simulation, until, drive)

@testset "steps of $model allocate nothing" for model in MODELS
    network = Network([LASER, LASER]; coupling = [0 0.1; -0.1 0] / LASER.n0)
    drive = Drive(network, 0.8)  # no spikes, which do take memory
    simulation = simulation_of(network, model, drive)
    allocated_until(simulation, 1e-11, drive)
    few = allocated_until(simulation, 2e-11, drive)
    @test allocated_until(simulation, 2e-9, drive) == few
end
