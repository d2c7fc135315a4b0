# Compiles pypsn's calls ahead of time. PythonCall would otherwise compile a wrapper for each at every
# start, and loading it discards some of the code that the package compiled without it.
module PhotonicSpikingNeuronsPythonCallExt

import PhotonicSpikingNeurons as PSN
using PrecompileTools: @compile_workload
using PythonCall: pydict, pyexec

const CALLS = """
import array

def to_julia(values, code="d", name="float64"):
    held = array.array(code, values)
    return flat.vector(*held.buffer_info(), name)

flat = extension.seval("PSN").Flat
one, zero, first = to_julia([1]), to_julia([0]), to_julia([0], "q", "int64")
rest = map(to_julia, ([1e-7], [1e-12], [2e5], [7e-9], [4e-9], [2e4], [1e3]))
network = flat.network(to_julia(laser), first, first, *rest)
for discrete in (False, True):
    state = flat.restore(0.0, to_julia([1, 1e6, 0, 0]), to_julia([1], "B", "bool"), one, to_julia([]))
    seed = to_julia(range(8), "I", "uint32")
    simulation = flat.start(network, discrete, "paper", None, 1.0, 2.0**-36, 1, state, seed)
    results = flat.advance_b(simulation, 1e-11, one, one, one, zero, first, one, one, zero, first)
    for vector in (*results, *flat.state(simulation)):
        memoryview(vector).release()
"""

@compile_workload try
    pyexec(CALLS, pydict(; extension = @__MODULE__(), laser = PSN.fields_of(PSN.Laser())))
catch error  # a failure would be tried again at every start
    @warn "The engine works, but will be slow to start." error
end

end
