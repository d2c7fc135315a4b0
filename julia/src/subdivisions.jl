# When SKSROCK's step is shorter than usual.

# A laser's pace is its stiffness plus its carriers' pace. Times the usual step, the default laser's
# stays below the limit in ordinary use.
const PACE_LIMIT = 4.2
const SWING_LIMIT = 0.2  # radians in a step
const MOST_SUBDIVISIONS = 1024  # beyond that SKSROCK adds stages

"Into how many parts, a power of two, to divide the coming step. Also notes the stiffness."
function subdivisions(solver::LangevinSolver)
    p, u = solver.integrator.p, solver.cavities.u
    (; fields, pump) = p
    n, stiffest, needed = length(pump), 0, 0
    per_pace, per_swing = solver.usual_step / PACE_LIMIT, solver.default_step / SWING_LIMIT
    # Positive floats are ordered as their bits are, and a maximum of integers is vectorised.
    @inbounds @simd for k in 1:n
        laser, state = laser_in(fields, k), populations(u, n, k)
        rate = stiffness(laser, state..., pump[k])
        own = larger((rate + carrier_pace(laser, pump[k])) * per_pace, swing_rate(laser, state...) * per_swing)
        stiffest, needed = max(stiffest, reinterpret(Int64, rate)), max(needed, reinterpret(Int64, own))
    end
    p.stiffness = reinterpret(Float64, stiffest)
    parts = 1
    while parts < MOST_SUBDIVISIONS && parts < reinterpret(Float64, needed)
        parts *= 2
    end
    return parts
end
