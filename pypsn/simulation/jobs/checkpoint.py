"""A folder that holds the finished parts of one job, and refuses any other job."""

import contextlib
import dataclasses
import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from pypsn._util import files, require
from pypsn._util.types import Seed
from pypsn.io.npz import HEADER_KEYS

#: Earlier versions are laid out alike, but their jobs were planned with the defaults of their releases.
FORMAT_VERSION = 3
# Any other field of these classes counts only where it is set, so that a new one changes no digest.
_FIRST_FIELDS = {
    "Plan": "network schedule model noise engine solver step seed replicas burn_in tau trace_interval "
    "trace_neurons",
    "Network": "pump coupling tau_u laser calibration rule allow_mismatch",
    "Stage": "n_samples duration bias pump coupling_scale _held _values",
    "Calibration": "laser model noise tau midpoint slope residual tau_u weight_factor correction clamp_pump "
    "clamp_flux max_weight max_bias",
    "Imperfections": "weight_bits max_coupling weight_error pump_error crosstalk imbalance spread dead "
    "pump_noise pump_noise_time drift drift_time seed",
}
T = TypeVar("T")


class Checkpoint:
    """`job.json` describes the job, and part 12 is `part-00012.npz` once it has finished."""

    def __init__(self, folder: files.PathLike) -> None:
        self._folder = Path(folder).expanduser()
        self._manifest = self._folder / "job.json"
        if self._folder.exists() and not self._folder.is_dir():
            raise NotADirectoryError(f"checkpoint names a folder, but {self._folder} is a file")
        self._found = self._read()

    def _read(self) -> dict[str, Any] | None:
        exists = self._manifest.exists()
        return files.read_json(self._manifest, "checkpoint", FORMAT_VERSION) if exists else None

    def seed(self, seed: Seed) -> int:
        """The job's seed. A job that was given none carries on with the one that it drew."""
        return require.seed_number(self._found.get("seed") if seed is None and self._found else seed)

    @property
    def release(self) -> int:
        """The format version that this job began with. It must be planned as that release did."""
        return self._found["format_version"] if self._found else FORMAT_VERSION

    def holds(self, name: str, value: Any) -> bool:
        """Whether the job that is in the folder was claimed with this value."""
        return bool(self._found and self._found.get(name) == _digest(value))

    def claim(self, seed: int, job: Mapping[str, Any]) -> None:
        """Take the folder for this job. `job` holds, by name, all else that its results depend on."""
        described = {"seed": seed} | {name: _digest(value) for name, value in job.items()}
        if self._found is None:
            if any(self._folder.glob("part-*.npz")) and not self._manifest.exists():
                raise ValueError(
                    f"{self._folder} holds parts of an unknown job, with no job.json; name a new folder"
                )
            self._folder.mkdir(parents=True, exist_ok=True)
            files.create_once(self._manifest, files.json_bytes("checkpoint", FORMAT_VERSION, described))
            self._found = self._read()  # of a job that was started with this one, if that came first
        found = {name: value for name, value in (self._found or {}).items() if name not in HEADER_KEYS}
        if changed := [name for name in described | found if found.get(name) != described.get(name)]:
            raise ValueError(
                f"{self._folder} belongs to another job (it differs in {', '.join(changed)}); "
                "repeat that job's arguments, or name a new folder"
            )

    def check_still_held(self) -> None:
        """A folder may be emptied, and taken by another job, while this one runs."""
        with contextlib.suppress(files.FileFormatError):
            if self._read() == self._found:
                return
        raise OSError(f"{self._manifest} was removed or replaced while this job ran")

    def path(self, part: int) -> Path:
        return self._folder / f"part-{part:05d}.npz"

    def finished(self, n_parts: int, read: Callable[[Path], T]) -> dict[int, T]:
        """What `read` makes of each part that is there. Fails now if the others could not be written."""
        try:
            found = {part: read(self.path(part)) for part in range(n_parts) if self.path(part).exists()}
        except files.FileFormatError as error:
            raise files.FileFormatError(f"{error}; delete that file to have it computed again") from None
        if len(found) < n_parts:
            files.check_writable(self.path(n_parts))
        return found


def _digest(value: Any) -> str:
    digest = hashlib.sha256()

    def add(item: Any) -> None:
        if dataclasses.is_dataclass(item):
            add(_fields_that_count(item))
        elif sparse.issparse(item):
            entries = item.tocoo()
            add([entries.shape, entries.row.astype(np.int64), entries.col.astype(np.int64), entries.data])
        elif isinstance(item, np.ndarray):
            add([item.dtype.str, item.shape])
            digest.update(item.tobytes())
        elif isinstance(item, Mapping):
            add(sorted(item.items()))
        elif isinstance(item, list | tuple):
            for each in (len(item), *item):
                add(each)
        else:
            digest.update(f"{item!r},".encode())

    add(value)
    return digest.hexdigest()


def _fields_that_count(item: Any) -> dict[str, Any]:
    fields = {field.name: getattr(item, field.name) for field in dataclasses.fields(item) if field.compare}
    first = _FIRST_FIELDS.get(type(item).__name__, " ".join(fields)).split()
    return {
        name: value
        for name, value in fields.items()
        if name in first or not (value is None or (isinstance(value, float | tuple) and not value))
    }
