@testset "stepping $model" for model in MODELS
    network = Network([LASER, Laser(gamma = 1.9e11)]; coupling = [0 0.1; -0.1 0] / LASER.n0)
    drive = Drive(network, 1.05)
    dt = PSN.default_step(network)
    duration = 700dt

    whole = simulation_of(network, model, drive)
    spikes = advance!(whole, duration, drive)
    @test sort(spikes.spike_lasers) == [1, 2]
    @test issorted(spikes.spike_times)

    @testset "splitting a call and probing change nothing" begin
        split = simulation_of(network, model, drive)
        pieces = map([(0, 3), (3, 3), (3, 301), (301, 700)]) do (from, to)
            advance!(split, to * dt, drive; probe_times = range(from * dt, to * dt, 50))
        end
        @test State(split).u == State(whole).u
        @test reduce(vcat, piece.spike_times for piece in pieces) == spikes.spike_times
        @test last(pieces).traces[:, :, end] == State(whole).u[1:3, :]
    end

    @testset "a spike is where the trace reaches the level" begin
        time, k = first(spikes.spike_times), first(spikes.spike_lasers)
        probes = (probe_times = [time - 1e-20, time + 1e-20], probe_lasers = [k])
        before, after = advance!(simulation_of(network, model, drive), duration, drive; probes...).traces[1, 1, :]
        @test before < 2e4 <= after
    end

    @testset "another seed gives another run" begin
        other = advance!(simulation_of(network, model, drive; seed = 2), duration, drive)
        @test other.spike_times != spikes.spike_times
    end

    @testset "an unpumped laser stays dark" begin
        traces = simulate(network, 0, 1e-10; model, probe_times = [1e-10]).traces
        @test traces == zeros(3, 2, 1)
    end
end

@testset "the filter follows its equation in $model" for model in MODELS
    kappa, tau_u, duration = 0.1 / LASER.n0, 1e-9, 1.2345e-9
    network = Network([LASER, LASER]; coupling = sparse([2], [1], [kappa], 2, 2), tau_u)
    drive = Drive(network, [1.05, 0]; output_gain = [0.5, 1], input_gain = [1, 0])
    simulation = simulation_of(network, model, drive)
    probe_times = (0.5:9999.5) * (duration / 10_000)
    traces = advance!(simulation, duration, drive; probe_times).traces
    flux = 0.5 * LASER.gamma * traces[1, 1, :]
    expected = kappa * sum(flux .* exp.((probe_times .- duration) / tau_u)) * step(probe_times) / tau_u
    @test State(simulation).u[4, 1] == 0
    @test State(simulation).u[4, 2] ≈ expected rtol = 2e-3
    @test all(iszero, traces[:, 2, :])  # with no input gain, the receiver is not pumped
end
