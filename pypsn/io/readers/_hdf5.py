"""A script that turns a MATLAB v7.3 file on stdin into an NPZ file on stdout.

Its argument is the most bytes to read. Beyond that it exits with the number that was asked for.
"""

import io
import sys
from typing import Any

import h5py
import numpy as np


def _members(group: Any) -> dict[str, Any]:
    """Links and external storage would read other files."""
    kept = [
        name for name in group if name[0] != "#" and isinstance(group.get(name, getlink=True), h5py.HardLink)
    ]
    members = {name: group[name] for name in kept}
    return {name: each for name, each in members.items() if _is_inside(each)}


def _is_inside(member: Any) -> bool:
    return not (getattr(member, "external", None) or getattr(member, "is_virtual", False))


def _strings(cells: Any) -> Any:
    """A cell array of short strings, such as the names of neurons."""
    strings = []
    for each in map(cells.file.__getitem__, cells[()].ravel()):
        is_string = each.attrs.get("MATLAB_class") in (b"char", "char") and isinstance(each, h5py.Dataset)
        if not (is_string and _is_inside(each) and each.size < 1000):
            return np.array("a MATLAB cell")
        strings.append(str(_array(each)))
    return np.array(strings)


def _is_struct(member: Any) -> bool:
    return isinstance(member, h5py.Group) and "MATLAB_sparse" not in member.attrs


def _array(dataset: Any) -> Any:
    if dataset.attrs.get("MATLAB_empty"):
        return np.zeros((0, 0))
    kind = dataset.attrs.get("MATLAB_class", "double")
    kind = kind.decode() if isinstance(kind, bytes) else kind
    if kind == "cell" and dataset.name.lower().rpartition("/")[2] in ("names", "labels", "variables"):
        return _strings(dataset)
    if dataset.dtype.kind not in "biuf" or "MATLAB_object_decode" in dataset.attrs:
        return np.array(f"a MATLAB {'complex array' if dataset.dtype.names else kind}")
    values = np.transpose(dataset[()])  # MATLAB stores by columns
    return np.array("".join(map(chr, values.ravel()))) if kind == "char" else values


def _entries(file: Any, most_bytes: float) -> dict[str, Any]:
    members = _members(file)
    if len(members) == 1 and _is_struct(only := next(iter(members.values()))):
        members = _members(only)
    datasets, entries = {}, {}
    for name, member in members.items():
        if isinstance(member, h5py.Dataset):
            datasets[f"/{name}"] = member
        elif _is_struct(member):
            entries[f"/{name}"] = np.array("a MATLAB struct")
        elif "data" in (parts := _members(member)) and parts["data"].dtype.names:
            entries[f"/{name}"] = np.array("a MATLAB complex array")
        else:  # sparse; a matrix of zeros has only its column starts
            entries |= {f"/{name}/data": np.zeros(0), f"/{name}/ir": np.zeros(0, int)}
            entries[f"/{name}/shape"] = np.array([int(member.attrs["MATLAB_sparse"]), member["jc"].size - 1])
            datasets |= {f"/{name}/{part}": dataset for part, dataset in parts.items()}
    if (n_bytes := sum(8 * (dataset.size or 0) for dataset in datasets.values())) > most_bytes:
        sys.exit(str(n_bytes))
    return entries | {name: _array(dataset) for name, dataset in datasets.items()}


if __name__ == "__main__":
    with h5py.File(io.BytesIO(sys.stdin.buffer.read())) as opened:
        np.savez(packed := io.BytesIO(), **_entries(opened, float(sys.argv[1])))
    sys.stdout.buffer.write(packed.getvalue())
