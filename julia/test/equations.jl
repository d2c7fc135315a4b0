random_state(rng) = (10^(5rand(rng)), 2e6rand(rng), 6e5rand(rng), 2e9rand(rng))

@testset "the ten processes have the Langevin model's drift and jump noise" begin
    rng = Xoshiro(1)
    jumps = stack(PSN.JUMPS)
    for _ in 1:100
        state = random_state(rng)
        rates = collect(PSN.jump_rates(LASER, state...))
        @test all(>=(0), rates)
        @test jumps * rates ≈ collect(PSN.drift(LASER, state...))
        factor = PSN.noise_factor(PSN.noise_strengths(LASER, state..., true))
        G = Matrix(PSN.set_factor!(PSN.NoiseMatrix(1), 1, 1, factor))
        @test G * G' ≈ jumps * Diagonal(rates) * jumps'
    end
end

@testset "stiffness and acceleration follow from the Jacobian" begin
    rng = Xoshiro(2)
    for _ in 1:100
        u..., gamma_p = random_state(rng)
        f(u) = collect(PSN.drift(LASER, u..., gamma_p))
        jacobian = stack(f(u .+ ntuple(==(i), 3)) - f(u) for i in 1:3)  # exact: linear in each variable
        @test maximum(abs, eigvals(jacobian)) <= PSN.stiffness(LASER, u..., gamma_p)
        @test collect(PSN.acceleration(LASER, u..., gamma_p, f(u))) ≈ jacobian * f(u) rtol = 1e-6
    end
end

@testset "the swing's rate is that of the Jacobian's eigenvalues in steady light" begin
    laser, S = Laser(gamma_ra = 1, n0a = 1), 1e5  # next to no absorber
    n_e = (laser.gamma + laser.gamma_r * laser.n0) / 2laser.gamma_r
    gamma_p = (laser.gamma * S + laser.gamma_t * n_e) / PSN.empty_dipoles(laser, n_e)
    f(u) = collect(PSN.drift(laser, u..., 0.0, gamma_p))[1:2]
    rate = first(eigvals(stack(f((S, n_e) .+ ntuple(==(i), 2)) - f((S, n_e)) for i in 1:2)))
    @test PSN.swing_rate(laser, S, n_e, 0.0) ≈ abs(rate) rtol = 0.01
end

@testset "the noise matrix multiplies as its entries say" begin
    rng = Xoshiro(3)
    G, dW = PSN.NoiseMatrix(rand(rng, 4, 5)), randn(rng, 12)
    @test mul!(fill(NaN, 12), G, dW) ≈ Matrix(G) * dW
    @test count(!iszero, G) == 4 * 5
    ordinary = PSN.sparse_noise(4, 12)
    foreach(k -> PSN.set_factor!(ordinary, 4, k, G.factors[k, :]), 1:4)
    @test ordinary == Matrix(G)
end
