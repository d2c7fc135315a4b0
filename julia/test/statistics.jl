agrees(samples, expected; allowance = 0) =
    abs(mean(samples) - expected) <= allowance + 4std(samples) / sqrt(length(samples))

@testset "far below threshold the carriers are binomial in $model" for model in MODELS
    # With chi = 1 and next to no light, each dipole is a two-state system of its own.
    laser = Laser(gamma = 1e6, n0 = 400, chi = 1, gamma_t = 1e9, gamma_r = 1e4, gamma_ra = 1, n0a = 1)
    network, gamma_p = Network(fill(laser, 4000)), 1e9
    drive = Drive(network, gamma_p / threshold_pump(laser))
    fine = model isa Discrete ? Discrete(dt = 1e-9) : Langevin(; model.noise, dt = 1e-11)
    simulation = simulation_of(network, fine, drive)
    advance!(simulation, 3e-9, drive)
    n_e = State(simulation).u[2, :]
    @test agrees(n_e, 200)
    @test agrees((n_e .- 200) .^ 2, 100)
    @test !agrees((n_e .- 200) .^ 2, 120)
end

@testset "SKSROCK meets the reference rate with $noise noise" for (noise, rate, other) in
                                                                  ((:paper, 52.4, 67.4), (:jump, 67.4, 52.4))
    lasers, burn_in, duration = 32, 5e-8, 1e-6
    model = Langevin(; noise)
    recording = simulate(Network(fill(LASER, lasers)), 0.985, burn_in + duration; model, rng = Xoshiro(1))
    fired = recording.spike_lasers[recording.spike_times .> burn_in]
    per_microsecond = [count(==(k), fired) for k in 1:lasers]
    @test agrees(per_microsecond, rate; allowance = 0.03rate)
    @test !agrees(per_microsecond, other; allowance = 0.03other)
end
