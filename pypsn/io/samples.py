"""The samples of a run on their own, for programs other than pypsn."""

import re
from pathlib import Path

import numpy as np

from pypsn._util import files
from pypsn.io import archive
from pypsn.model.run import Run

_DELIMITERS = {".csv": b",", ".tsv": b"\t"}
_ROWS_AT_ONCE = 2**14


def save_samples(run: Run, path: Path) -> None:
    """Write one row per sample: as CSV or TSV if the suffix says so, and otherwise as NPZ."""
    samples = run.samples()
    origin = run._origin() | {"tau": run.tau, "replicas": run.replicas}
    delimiter = _DELIMITERS.get(path.suffix.lower())
    if delimiter is None:
        entries = {"samples": samples, "provenance": origin | {"versions": run.versions}}
        named = {"names": np.array(list(map(str, run.names)))} if run.names else {}
        archive.write(path, "samples", entries | named)
        return
    # One line is both a comment to numpy.loadtxt and a header to pandas and spreadsheets.
    facts = files.header("samples", archive.FORMAT_VERSIONS["samples"]) | origin
    about = " ".join(f"{name}={str(value).replace(' ', '-')}" for name, value in facts.items())
    # Quotes would hide the comment sign, so what needs them is left out of the names.
    names = [re.sub(r'[,"\t\r\n]', "", str(name)) for name in run.names or ()]
    names = names or [f"z{k}" for k in range(run.network.size)]
    names[0] = f"# {names[0]} ({about})"
    with files.atomic_write(path) as file:
        file.write(delimiter.join(name.encode() for name in names) + b"\n")
        for start in range(0, len(samples), _ROWS_AT_ONCE):
            rows = samples[start : start + _ROWS_AT_ONCE]
            characters = np.full((len(rows), 2 * run.network.size), ord(delimiter), dtype=np.uint8)
            characters[:, ::2] = rows + ord("0")
            characters[:, -1] = ord("\n")
            file.write(characters.tobytes())
