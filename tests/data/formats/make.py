"""Write one small file for each format version that has none yet: `python tests/data/formats/make.py`.

Files that exist are never written again. They stand for what users have on their disks.
"""

from pathlib import Path

from scipy import sparse

import pypsn
from pypsn.io.archive import FORMAT_VERSIONS
from pypsn.io.samples import save_samples
from pypsn.model import calibration_record as record

machine = pypsn.BoltzmannMachine([[0, 0.5, -0.25], [0.5, 0, 0], [-0.25, 0, 0]], [0.1, -0.2, 0.3])
sparse_machine = pypsn.BoltzmannMachine(machine.sparse_weights, machine.biases)
network = pypsn.translate(machine)
schedule = [pypsn.Stage(n_samples=10, clamp={2: 1}), pypsn.Stage(n_samples=10, bias=[0, 1, 0])]
run = pypsn.simulate(
    network, schedule=schedule, replicas=2, seed=2**70, engine="numba", trace_interval=5e-8, trace_neurons=[1]
)
chip = network.replace(coupling=sparse.csr_array(network.coupling)).with_lasers(
    [pypsn.Laser(chi=chi) for chi in (2.9, 3.0, 3.1)]
)
links = {
    "delay": [[0, 2e-8, 1e-9], [3e-8, 0, 0], [0, 0, 0]],
    "amplifier": pypsn.Amplifier(5e5, 7e-9),
    "imperfections": pypsn.Imperfections(weight_bits=6, pump_noise=1e-3, dead=[2], seed=4),
    "spike_levels": (2e4, 1e3),
}
kicked = pypsn.Stage(duration=2e-8, pump=[[1.0], [1.05]], pulses=pypsn.OpticalPulse(1e-9, 1e4, [0]))
lit = pypsn.simulate(
    network.replace(**links), schedule=[schedule[0], kicked], seed=0, engine="numba", initial=[0, 1e6, 0]
)
named = sparse_machine.replace(names=["rain", ("row", 1), "wet"])
sprinkler = Path(__file__).parents[3] / "examples" / "sprinkler.bif"
prepared = pypsn.inference.prepare(sprinkler, ["wet"], seed=0)
for name, write, content in (
    (f"calibration-{record.FORMAT_VERSION}.json", pypsn.save, network.calibration),
    (f"model-{FORMAT_VERSIONS['model']}.npz", pypsn.save, named),
    (f"laser-{FORMAT_VERSIONS['laser']}.json", pypsn.save, pypsn.Laser(chi=2.9)),
    (f"result-{FORMAT_VERSIONS['result']}.npz", pypsn.save, pypsn.verify(run, named)),
    (f"result-{FORMAT_VERSIONS['result']}-prepared.npz", pypsn.save, prepared),
    (f"network-{FORMAT_VERSIONS['network']}.npz", pypsn.save, pypsn.translate(named, invert=["wet"])),
    (f"run-{FORMAT_VERSIONS['run']}.npz", pypsn.save, lit),
    (f"samples-{FORMAT_VERSIONS['samples']}.npz", save_samples, run),
    (f"samples-{FORMAT_VERSIONS['samples']}.csv", save_samples, run),
):
    if not (path := Path(__file__).with_name(name)).exists():
        write(content, path)
        print(f"Wrote {name}")
