"`U` of a dark receiver, and the sender's `x`, at each of `times` after the sender is given photons."
function response(model, times; options...)
    network = Network([LASER, LASER]; coupling = [0 0; 1 0], tau_u = 1e-9, options...)
    drive = Drive(network, 0; input_gain = 0)
    simulation = simulation_of(network, model, drive)
    advance!(simulation, 1e-13, drive; changes = Changes([0.0], [1], zeros(1, 1), fill(1e4, 1, 1)))
    return map(times) do time
        advance!(simulation, time, drive)
        state = State(simulation)
        (U = state.u[4, 2], x = state.gain_left[1], in_flight = sum(state.in_flight))
    end
end

@testset "a delay of $delay s shifts the input in $model" for model in QUIET_MODELS,
    delay in (1.5e-12, 4.1e-11, 7.77e-10)

    half_a_bin = 8PSN.default_step(model, Network(LASER))
    (instant,), (early, late) = response(model, [1e-9]), response(model, [5e-10, 1e-9]; delay)
    @test log(late.U / instant.U) * 1e-9 ≈ delay atol = half_a_bin
    @test (early.U == 0) == (early.in_flight > 1000) == (delay > 5e-10)
    @test late.in_flight < 1  # of the afterglow
end

@testset "an amplifier saturates and recovers in $model" for model in QUIET_MODELS
    # A pulse much shorter than the recovery leaves exp(-photons / saturation), and passes what was used.
    (plain,) = response(model, [1e-10])
    photons = plain.U * 1e-9 * exp(0.1)
    soon, later = response(model, [1e-10, 2.1e-9]; amplifier = Amplifier(photons, 2e-8))
    @test soon.x ≈ exp(-1) rtol = 0.015
    @test soon.U / plain.U ≈ 1 - exp(-1) rtol = 0.005
    @test (1 - later.x) / (1 - soon.x) ≈ exp(-0.1) rtol = 0.01
end

@testset "changes act as a series of calls does in $model" for model in MODELS
    network = Network([LASER, LASER])
    drive, times = Drive(network, 0.9), [1.23e-11, 4.56e-11]
    changed, staged = simulation_of(network, model, drive), simulation_of(network, model, drive)
    advance!(changed, 1e-10, drive; changes = Changes(times, [2], [30 0] * threshold_pump(LASER), zeros(1, 2)))
    for (until, pump) in zip([times; 1e-10], (0.9, 30, 0))
        advance!(staged, until, Drive([0.9, pump] * threshold_pump(LASER), ones(2), ones(2)))
    end
    @test State(changed).u == State(staged).u
    @test drive.gamma_p == Drive(network, 0.9).gamma_p
end
