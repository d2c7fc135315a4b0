"""
    Simulation(network, model, state; rng = Xoshiro(), bin_steps = 16)

A network on its way through time. [`advance!`](@ref) moves it on, and `State(simulation)` copies
where it is. Delayed light travels in bins of `bin_steps` steps. Feedback that runs away would need
ever more steps or events, so it throws a [`DivergenceError`](@ref) at the model's `most_feedback`.
"""
mutable struct Simulation{S,R}
    const network::Network{Float64}
    const cavities::Cavities
    const links::Links
    const solver::S
    const reseeding::R
    const most_feedback::Vector{Float64}
    const dt::Float64
    const bin_steps::Int
    time::Float64
end

function Simulation(
    network::Network, model::Model, state::State;
    rng::AbstractRNG = Xoshiro(), bin_steps::Integer = 16, reseeding = nothing,
)
    check_state(state, length(network))
    bin_steps > 0 || throw(ArgumentError("bin_steps must be positive"))
    dt = something(model.dt, default_step(model, network))
    cavities, links = Cavities(state), Links(network, state, bin_steps * dt)
    solver = make_solver(model, network, cavities, rng)
    most = most_feedback(model) * threshold_pump.(network.lasers)
    return Simulation(network, cavities, links, solver, reseeding, most, dt, Int(bin_steps), state.time)
end

function State(simulation::Simulation)
    (; cavities, links, time) = simulation
    u = permutedims([reshape(cavities.u[:], :, 3) links.U])
    return State(time, u, copy(cavities.armed), copy(links.gain_left), light_in_flight(links.lines))
end

function Base.show(io::IO, simulation::Simulation)
    return print(io, "Simulation of $(length(simulation.network)) lasers at $(simulation.time) s")
end

"""
    advance!(simulation, until, drive; changes, probe_times = [], probe_lasers = all) -> Recording

Go on to the time `until` under a [`Drive`](@ref), and any [`Changes`](@ref) to it; a schedule is a
series of calls. Populations are recorded at `probe_times`, which ascend from now to `until`.

Steps end on multiples of the model's `dt`, on changes, and at `until`. So neither probes nor splitting
a call at such a multiple (with delays, at a multiple of the bin) change the trajectory.
"""
function advance!(
    simulation::Simulation, until::Real, drive::Drive;
    changes::Changes = Changes(),
    probe_times::AbstractVector = Float64[],
    probe_lasers::AbstractVector{<:Integer} = 1:length(simulation.network),
)
    (; dt, time) = simulation
    n = length(simulation.network)
    time <= until < Inf || throw(ArgumentError("until must be finite and not before $time, not $until"))
    issorted(probe_times) && all(t -> time <= t <= until, probe_times) ||
        throw(ArgumentError("probe_times must ascend between $time and $until"))
    length(drive.gamma_p) == length(drive.input_gain) == length(drive.output_gain) == n ||
        throw(DimensionMismatch("the drive is not that of $n lasers"))
    check_changes(changes, n, time, until)

    drive = Drive(copy(drive.gamma_p), drive.input_gain, drive.output_gain)
    recorder = Recorder(n, Float64[position(t, dt) for t in probe_times], probe_lasers)
    from, recorded = position(time, dt), 0
    reseed!(simulation.reseeding, from, true)
    for (i, moment) in enumerate(changes.times)
        to = position(moment, dt)
        from, recorded = to, take_steps!(simulation, drive, recorder, from, to, recorded)
        apply_change!(simulation, drive, recorder, changes, i, to)
    end
    recorded = take_steps!(simulation, drive, recorder, from, position(until, dt), recorded)
    for probe in (recorded + 1):length(probe_times), k in 1:n
        record_populations!(recorder, probe, k, populations(simulation.cavities.u, n, k))
    end
    dispatch!(simulation.links.lines)
    simulation.time = until
    return Recording(recorder, dt)
end

function apply_change!(simulation::Simulation, drive::Drive, recorder::Recorder, changes::Changes, i, at)
    (; u, armed) = simulation.cavities
    for (row, k) in enumerate(changes.lasers)
        drive.gamma_p[k] = changes.gamma_p[row, i]
        changes.photons[row, i] > 0 || continue
        u[k] += photons_added(simulation.solver, changes.photons[row, i])
        spiked, armed[k] = detect(simulation.network.detectors[k], armed[k], u[k])
        spiked && record_spike!(recorder, at, k)
    end
    return nothing
end

"Go from the position `from` to `stop`. Takes and returns the number of probes recorded so far."
function take_steps!(simulation::Simulation, drive::Drive, recorder::Recorder, from, stop, recorded)
    (; network, cavities, links, solver, dt) = simulation
    probes = recorder.probe_positions
    while from < stop
        reseed!(simulation.reseeding, from, false)
        set_pumps!(simulation, drive, from)
        parts = subdivisions(solver)
        to = min((floor(from * parts) + 1) / parts, stop)
        due = recorded
        while due < length(probes) && probes[due + 1] < to
            due += 1
        end
        step = Step(from, to, dt, (recorded + 1):due)
        take_step!(solver, recorder, step)
        transmit!(links, network, cavities.flux, drive.output_gain, duration(step))
        in_use(links.lines) && is_multiple(to, simulation.bin_steps) && next_bin!(links.lines)
        from, recorded = to, due
    end
    return recorded
end

function set_pumps!(simulation::Simulation, drive::Drive, at)
    (; gamma_p, input_gain) = drive
    pump, U, most = simulation.cavities.pump, simulation.links.U, simulation.most_feedback
    is_bounded(k) = @inbounds input_gain[k] * U[k] <= most[k]
    bounded = 0
    @inbounds @simd ivdep for k in eachindex(pump)
        pump[k] = gamma_p[k] + input_gain[k] * U[k]
        bounded += is_bounded(k)
    end
    bounded == length(pump) || throw(DivergenceError(findfirst(!is_bounded, eachindex(pump)), at * simulation.dt))
    return nothing
end

"""
    simulate(network, pump, duration; model = Langevin(), rng, probe_times, probe_lasers) -> Recording

Run `network` from the dark for `duration` seconds. `pump` is a fraction of the threshold pump: one
value, or one for each laser. Nothing is dropped as burn-in.

```julia
using PhotonicSpikingNeurons, Random

laser = Laser()
network = Network([laser, laser]; coupling = [0 0; 0.15 / laser.n0 0])  # the first drives the second
recording = simulate(network, [0.995, 0.985], 1e-6; rng = Xoshiro(1))
count(==(2), recording.spike_lasers)  # about 84
```
"""
function simulate(
    network::Network, pump, duration::Real;
    model::Model = Langevin(), rng::AbstractRNG = Xoshiro(), probes...,
)
    drive = Drive(network, pump)
    return advance!(Simulation(network, model, State(network, drive); rng), duration, drive; probes...)
end
