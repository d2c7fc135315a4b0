@testset "bad input is refused by name" begin
    network = Network([LASER, LASER])
    drive = Drive(network, 0.985)
    @test_throws "gamma must be positive" Laser(gamma = -1)
    @test_throws "never reaches threshold" Laser(chi = 1)
    @test_throws "at least one laser" Network(Laser[])
    @test_throws "coupling must be 1 by 1" Network(LASER; coupling = zeros(2, 2))
    @test_throws "coupling must be finite" Network(LASER; coupling = fill(NaN, 1, 1))
    @test_throws "tau_u must be positive" Network(LASER; tau_u = 0)
    @test_throws "delay must be finite" Network(LASER; coupling = ones(1, 1), delay = -1e-9)
    @test_throws "must be positive" Amplifier(0, 1e-9)
    @test_throws "rearm_level" Network(LASER; rearm_level = 3e4)
    @test_throws "pump needs one value or 2" Drive(network, [1, 1, 1])
    @test_throws "fraction of the threshold" Drive(network, 1.3e9)
    @test_throws "not that of 2 lasers" Simulation(network, first(MODELS), State(0, ones(4, 1), [true]))

    simulation = simulation_of(network, first(MODELS), drive)
    @test_throws "until must be" advance!(simulation, -1e-9, drive)
    @test_throws "probe_times" advance!(simulation, 1e-9, drive; probe_times = [2e-9])
    late = Changes([1e-9], [1], ones(1, 1), ones(1, 1))
    @test_throws "times of changes" advance!(simulation, 1e-9, drive; changes = late)
    @test_throws "probe_lasers" advance!(simulation, 1e-9, drive; probe_lasers = [3])
    @test_throws "not that of 2 lasers" advance!(simulation, 1e-9, Drive(Network(LASER), 1))
end

@testset "runaway feedback is reported by $model" for model in MODELS
    network = Network(LASER; coupling = fill(100 / LASER.n0, 1, 1))
    @test_throws DivergenceError simulate(network, 1.1, 1e-6; model, rng = Xoshiro(1))
end
