@testset "bad input to a solver is refused by name" begin
    network = Network([LASER, LASER])
    @test_throws "Stratonovich" Langevin(algorithm = KomBurSROCK2())
    @test_throws "no delay" ODEProblem(Network(LASER; coupling = ones(1, 1), delay = 1e-9), 1, (0, 1e-9))
    @test_throws "noise must be" Langevin(noise = :white)
    @test_throws "dt must be positive" Discrete(dt = 0)
    @test_throws "whole numbers" Simulation(network, Discrete(), State(0, fill(0.5, 4, 2), [true, true]))
end

@testset "only SKSROCK runs without a warning" begin
    @test_logs (:warn, r"TangXiaoSROCK2") Langevin(algorithm = TangXiaoSROCK2())
    @test_logs Langevin(algorithm = SKSROCK())
end

@testset "a step that is far too long is reported" begin
    model = Langevin(dt = 1e-9)
    @test_throws DivergenceError simulate(Network(LASER), 1.5, 1e-6; model, rng = Xoshiro(1))
end

@testset "just beyond the upper Hopf point, at 4.59, the light is steady" begin
    probe_times = range(5e-8, 6e-8, 1000)
    S = simulate(Network(LASER), 4.8, 6e-8; rng = Xoshiro(1), probe_times).traces[1, 1, :]
    @test mean(S .^ 2) / mean(S)^2 < 1.05
end
