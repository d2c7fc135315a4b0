@testset "variables have names in each problem" begin
    span = (0, 2e-11)
    for (problem, algorithm, options) in (
        (SDEProblem(CHAIN, 0.9, span), SKSROCK(eigen_est = eigen_estimate!), (; dt = 1e-12)),
        (JumpProblem(CHAIN, 0.9, span), SSAStepper(), (;)),
    )
        solution = solve(problem, algorithm; seed = 1, options...)
        for (name, i) in ((:S_2, 2), (:n_e_1, 3), (:n_a_2, 6), (:U_2, 8), (:x_1, 9))
            @test solution[name] == [u[i] for u in solution.u]
        end
        # 20 ps at five times threshold add 2.4e4 carriers, which is a hundred times their noise.
        pumped = solve(remake(problem; p = [:pump => [5, 0.9]]), algorithm; seed = 1, options...)
        added = 4.1threshold_pump(LASER) * PSN.empty_dipoles(LASER, solution[:n_e_1][1]) * last(span)
        @test pumped[:n_e_1][end] - solution[:n_e_1][end] ≈ added rtol = 0.1
        @test pumped[:n_e_2][end] - solution[:n_e_2][end] ≈ 0 atol = 0.1added
    end
end

@testset "remake changes what it is given, and checks it" begin
    problem = ODEProblem(CHAIN, switched_on, (0, 1e-9))
    remade = remake(problem; p = [:gamma => [1.9e11, 2e11], :chi => Inf], u0 = [:S_2 => 7])
    @test remade.p.network.lasers == [Laser(gamma = 1.9e11, chi = Inf), Laser(chi = Inf)]
    @test remade.p.thresholds == threshold_pump.(remade.p.network.lasers)
    @test remade.ps[:pump] === switched_on && remade[:S_2] == 7 && problem.ps[:gamma] == [2e11, 2e11]
    @test_throws "no parameter pmup" remake(problem; p = [:pmup => 1.1])
    @test_throws "fraction of the threshold" remake(problem; p = [:pump => 1.3e9])
    @test_throws "pump needs one value or 2" remake(problem; p = [:pump => [1, 1, 1]])
    @test_throws "gamma must be positive" remake(problem; p = [:gamma => -1])
    @test_throws "use remake" problem.ps[:pump] = 1.1
end

if any(isnothing, Base.find_package.(("ForwardDiff", "OrdinaryDiffEqTsit5")))
    @test_skip "ForwardDiff and OrdinaryDiffEqTsit5 are not in this project; Pkg.test() brings them"
else
    using ForwardDiff, OrdinaryDiffEqTsit5

    received_input(problem) = solve(problem, Tsit5(); reltol = 1e-10, save_everystep = false)[:U_2][end]

    @testset "ForwardDiff through a spike, with respect to $name" for name in PSN.PARAMETER_NAMES
        function built(scale)
            laser = name === :pump ? LASER : Laser(; name => scale * getfield(LASER, name))
            network = Network([laser, LASER]; coupling = [0 0; 0.1 / LASER.n0 0])
            return ODEProblem(network, [name === :pump ? 1.1scale : 1.1, 0.5], (0, 3e-9))
        end
        remade(scale) = remake(built(1.0); p = [name => built(1.0).ps[name] .* [scale, 1]])
        for problem in (built, remade)
            slope = (received_input(problem(1 + 1e-5)) - received_input(problem(1 - 1e-5))) / 2e-5
            @test abs(slope) > 1e4
            @test ForwardDiff.derivative(scale -> received_input(problem(scale)), 1.0) ≈ slope rtol = 1e-3
        end
    end
end
