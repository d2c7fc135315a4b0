"""
A model has a field `dt`, and a method of `make_solver`. Its solver has the fields `u` and `armed`
of a [`State`](@ref), a `network` and a `drive`, and a method of `take_step!`.
"""
abstract type Model end

"The integration left the physical range, so its result would mean nothing."
struct DivergenceError <: Exception
    laser::Int
    time::Float64
end

function Base.showerror(io::IO, e::DivergenceError)
    print(io, "DivergenceError: laser $(e.laser) left the physical range at $(e.time) s; ")
    return print(io, "use a shorter step or a weaker coupling")
end

"The step in seconds that a model takes unless it is given one: 1.8 ps for the default laser."
default_step(network::Network) = 2 / maximum(photon_turnover, network.lasers)

function checked_step(dt)
    dt === nothing || 0 < dt < Inf || throw(ArgumentError("dt must be positive and finite, not $dt"))
    return dt
end

"""
    Simulation(network, model, state; rng = Xoshiro())

A network on its way through time. [`advance!`](@ref) moves it on, and `State(simulation)` copies
where it is.
"""
mutable struct Simulation{S}
    const solver::S
    const dt::Float64
    time::Float64
end

function Simulation(network::Network, model::Model, state::State; rng::AbstractRNG = Xoshiro())
    n = length(network)
    size(state.u) == (4, n) && length(state.armed) == n ||
        throw(DimensionMismatch("the state is not that of $n lasers"))
    isfinite(state.time) && all(isfinite, state.u) && all(>=(0), @view state.u[1:3, :]) ||
        throw(ArgumentError("the state must be finite, with no negative population"))
    dt = something(model.dt, default_step(network))
    return Simulation(make_solver(model, network, state, rng), dt, state.time)
end

function State(simulation::Simulation)
    (; u, armed) = simulation.solver
    return State(simulation.time, reshape(copy(u), 4, :), copy(armed))
end

function Base.show(io::IO, simulation::Simulation)
    return print(io, "Simulation of $(length(simulation.solver.network)) lasers at $(simulation.time) s")
end

"`time` in steps. Rounding must not leave a sliver of a step, which would use up random numbers."
function position(time, dt)
    steps = time / dt
    return abs(steps - round(steps)) <= 4eps(steps) ? round(steps) : steps
end

"One step, from the position `from` to `to`, and the probes that fall in it."
struct Step
    from::Float64
    to::Float64
    dt::Float64
    probes::UnitRange{Int}
end

duration(step::Step) = (step.to - step.from) * step.dt
position_at(step::Step, share) = step.from + share * (step.to - step.from)
share_at(step::Step, position) = (position - step.from) / (step.to - step.from)

"""
    advance!(simulation, until, drive; probe_times = [], probe_lasers = all) -> Recording

Go on to the time `until` under a constant [`Drive`](@ref); a schedule is a series of calls.
Populations are recorded at `probe_times`, which ascend from now to `until`.

Steps end on multiples of the model's `dt`, and at `until`. So neither probes nor splitting a call
at such a multiple change the trajectory.
"""
function advance!(
    simulation::Simulation, until::Real, drive::Drive;
    probe_times::AbstractVector = Float64[],
    probe_lasers::AbstractVector{<:Integer} = 1:length(simulation.solver.network),
)
    (; solver, dt, time) = simulation
    n = length(solver.network)
    time <= until < Inf || throw(ArgumentError("until must be finite and not before $time, not $until"))
    issorted(probe_times) && all(t -> time <= t <= until, probe_times) ||
        throw(ArgumentError("probe_times must ascend between $time and $until"))
    length(drive.gamma_p) == length(drive.input_gain) == length(drive.output_gain) == n ||
        throw(DimensionMismatch("the drive is not that of $n lasers"))

    solver.drive.gamma_p .= drive.gamma_p
    solver.drive.input_gain .= drive.input_gain
    solver.drive.output_gain .= drive.output_gain
    recorder = Recorder(n, Float64[position(t, dt) for t in probe_times], probe_lasers)
    take_steps!(solver, recorder, position(time, dt), position(until, dt), dt)
    simulation.time = until
    return Recording(recorder, dt)
end

function take_steps!(solver, recorder::Recorder, from, stop, dt)
    probes = recorder.probe_positions
    recorded = 0
    while from < stop
        to = min(floor(from) + 1, stop)
        due = recorded
        while due < length(probes) && probes[due + 1] < to
            due += 1
        end
        take_step!(solver, recorder, Step(from, to, dt, (recorded + 1):due))
        from, recorded = to, due
    end
    for probe in (recorded + 1):length(probes), k in 1:length(solver.network)
        record_populations!(recorder, probe, k, variables(solver.u, k))
    end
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
