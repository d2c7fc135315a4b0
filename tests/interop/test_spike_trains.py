import neo
import numpy as np

import pypsn
from pypsn.interop import to_neo


def test_every_spike_and_trace_arrives_with_its_units(tmp_path):
    network = pypsn.Network([1.0, 0.99, 0.0])
    run = pypsn.simulate(
        network, duration=2e-7, replicas=2, seed=2**70, trace_interval=1e-8, trace_neurons=[1]
    )
    block = to_neo(run)
    assert int(block.annotations["seed"]) == run.seed and len(block.segments) == 2
    for replica, segment in enumerate(block.segments):
        assert [train.size > 0 for train in segment.spiketrains] == [True, True, False]
        for neuron, train in enumerate(segment.spiketrains):
            np.testing.assert_allclose(train.rescale("ns").magnitude, run.spike_train(neuron, replica) * 1e9)
            assert train.t_stop.item() == run.duration and train.annotations["neuron"] == neuron
        (gain,) = segment.filter(name="gain")
        np.testing.assert_allclose(gain.rescale("1/ns").magnitude[:, 0], run.traces.gain[:, replica] * 1e-9)
        np.testing.assert_allclose(gain.times.rescale("s").magnitude, run.traces.times)

    file = neo.io.NeoMatlabIO(str(tmp_path / "run.mat"))
    file.write_block(block)
    np.testing.assert_array_equal(
        file.read_block().segments[1].spiketrains[0].magnitude, run.spike_train(0, 1)
    )
