"""Files laid out as oscilloscopes and their users write them."""

import numpy as np
import pandas as pd
import pytest

import pypsn
from pypsn import lab

STEP = 2.5e-11
TIMES = (np.arange(600) - 100) * STEP
VOLTS = np.random.default_rng(0).normal(0, 0.05, 600).round(4)


def rows(pattern):
    points = enumerate(zip(TIMES, VOLTS, strict=True))
    return "".join(
        pattern.format(k=k, t=t, v=v, ns=t * 1e9, mv=v * 1e3, other=1 - v) + "\n" for k, (t, v) in points
    )


def beside(notes):
    lines = rows("{t:.8e},{v:.5f},").splitlines()
    return "".join(f"{notes[k] if k < len(notes) else ',,'},{line}\n" for k, line in enumerate(lines))


FILES = {
    "Tektronix MSO": "Model,MSO64\nWaveform Type,ANALOG\nHorizontal Units,s\nSample Interval,2.5e-11\n"
    "Record Length,600\nVertical Units,V\n,\nTIME,CH2\n" + rows("{t:.8e},{v:.5e}"),
    "Tektronix with rounded times": "Sample Interval,2.5e-11\nTIME,CH2\n" + rows("{t:.1e},{v}"),
    "Tektronix with notes beside": beside(
        [
            '"Record Length",600,"Points"',
            '"Sample Interval",2.5e-11,s',
            "Trigger Point,100,",
            ",,",
            "Source,CH2,",
        ]
    ),
    "Keysight InfiniiVision": "x-axis,1,2\nsecond,Volt,Volt\n-2.525E-09,,\n"
    + rows("{t:+.6E},{other:+E},{v:+E}"),
    "Keysight Infiniium": "Revision:,0\nPoints:,600\nXInc:,2.5E-11\nXUnits:,Second\nData:,\n" + rows("{v:E}"),
    "Rigol": "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-2.5e-09,2.5e-11\n"
    + rows("{k},{other:e},{v:e},"),
    "Rigol without times": "CH2V,t0 =-2.500000e-09, tInc = 2.500000e-11,\n" + rows("{v:e},,"),
    "LeCroy": "LECROYWM820Zi,1234,Waveform\nSegments,1,SegmentSize,600\nSegment,TrigTime,TimeSinceSegment1\n"
    "#1,02-Mar-2024 10:11:12,0   \nTime,Ampl\n" + rows("{t:.7e},{v}"),
    "Siglent": "Record Length,Analog:600\nSample Rate,40000000000.0\nVertical Scale,CH2: 0.05\nSecond,Volt\n"
    + rows("{t:.13f},{v:.5f},"),
    "PicoScope": "Time;Channel A\n(ns);(mV)\n\n" + rows("{ns:.8f};{mv:.8f}").replace(".", ","),
    "PicoScope with tabs": "Time\tChannel A\n(ns)\t(mV)\n\n" + rows("{ns:.8f}\t{mv:.8f}"),
    "numpy.savetxt": "# time (ns)  signal (mV)\n" + rows("{ns:.18e} {mv:.18e}"),
    "pandas": pd.DataFrame({"t_us": TIMES * 1e6, "pd_mV": VOLTS * 1e3}).to_csv(),
    "pandas without names": pd.DataFrame(np.column_stack([TIMES, VOLTS])).to_csv(index=False),
    "times last, and a column of words": "CH1 (mV),note,Time (ns)\n" + rows("{mv},ok,{ns}"),
    "a first row without its number": "Time (ns),CH1 (mV)\n-2.525,NaN\n" + rows("{ns},{mv}"),
    "no heading": rows("{t},{v}"),
}
TWO_CHANNELS = ("Keysight InfiniiVision", "Rigol")


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_an_export_gives_volts_and_seconds(name, encoding, newline, tmp_path):
    (path := tmp_path / "trace.csv").write_text(FILES[name], encoding=encoding, newline=newline)
    voltage, interval = lab.read_trace(path, channel=2 if name in TWO_CHANNELS else None)
    np.testing.assert_allclose(voltage, VOLTS, atol=1e-9)
    assert interval == pytest.approx(STEP, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("array", "interval"),
    [
        (VOLTS, STEP),
        (np.array([TIMES, VOLTS]), None),
        (np.array([TIMES * 1e9, VOLTS]).T, STEP),
        (np.rec.fromarrays([TIMES * 1e9, VOLTS], names="time_ns,volts"), None),
    ],
)
def test_an_array_gives_them_too(array, interval, tmp_path):
    np.save(tmp_path / "trace.npy", array)
    trace = lab.read_trace(tmp_path / "trace.npy", interval=interval)
    np.testing.assert_array_equal(trace.voltage, VOLTS)
    assert trace.interval == pytest.approx(STEP, rel=1e-9, abs=0)


def test_points_out_of_range_are_clipped_with_a_warning(tmp_path):
    lines = FILES["PicoScope"].splitlines()
    lines[503] = lines[503].split(";")[0] + ";∞"
    (tmp_path / "trace.csv").write_text("\n".join(lines), encoding="utf-8")
    with pytest.warns(pypsn.AccuracyWarning, match="clipped"):
        voltage, _ = lab.read_trace(tmp_path / "trace.csv")
    np.testing.assert_allclose(voltage, np.where(np.arange(600) == 500, VOLTS.max(), VOLTS))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (FILES["Rigol"], {}, "its channels are 'CH1', 'CH2'; choose one"),
        (FILES["Rigol"], {"channel": "CH3"}, "'CH3' does not pick one"),
        (rows("{v}"), {}, "it has no times"),
        (rows("{ns},{v}"), {}, "if that is another unit"),
        (FILES["LeCroy"], {"interval": 1e-10}, "the interval given is 1e-10 s between points, but its times"),
        (FILES["LeCroy"] + rows("{t},{v}"), {}, "go back at line 606"),
        (FILES["LeCroy"] + "1e-3,0\n", {}, "not evenly spaced, near line 606"),
        (FILES["LeCroy"] + "1.25e-8,oops\n1.2525e-8,0\n", {}, "line 606 has no number for channel 'Ampl'"),
        ("", {}, "no columns of numbers"),
        ("WAVEDESC\0\0\1", {}, "neither text nor NPY"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_a_file_that_cannot_be_read_says_why(text, options, message, tmp_path):
    (tmp_path / "trace.csv").write_text(text)
    with pytest.raises(pypsn.FileFormatError, match=message):
        lab.read_trace(tmp_path / "trace.csv", **options)
