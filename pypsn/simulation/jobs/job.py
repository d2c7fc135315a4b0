"""A job: numbered results, each computed once, wherever they run and however often the job is stopped."""

import functools
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from pypsn._util import alerts, files, require
from pypsn._util.types import Seed
from pypsn.errors import Interrupted
from pypsn.io import npz
from pypsn.simulation.jobs import pool
from pypsn.simulation.jobs.checkpoint import Checkpoint

T = TypeVar("T")


class PartFile(NamedTuple):
    """How one result is kept in a checkpoint folder."""

    write: Callable[[Any, Path], None]
    read: Callable[[Path], Any]

    @classmethod
    def of_arrays(cls, kind: str, version: int, record: Any) -> "PartFile":
        """For results that are a `record`, a named tuple of arrays. A file may lack those with defaults."""

        def read(path: Path) -> Any:
            with npz.opened(path) as contents:
                files.check_header(contents.header(), path, kind, version)
                names = [n for n in record._fields if n in contents or n not in record._field_defaults]
                return record(**{name: contents[name] for name in names})

        return cls(lambda result, path: npz.write(path, kind, version, result._asdict()), read)


class Job(Generic[T]):
    """`seed` is the job's own, `store` its checkpoint folder if it has one, and `done` its results so far."""

    def __init__(
        self, part_file: PartFile, seed: Seed, executor: Executor | None, checkpoint: files.PathLike | None
    ) -> None:
        pool.check_executor(executor)
        self._part_file, self._executor = part_file, executor
        self.store = None if checkpoint is None else Checkpoint(checkpoint)
        self.seed = self.store.seed(seed) if self.store else require.seed_number(seed)
        self.done: dict[int, T] = {}
        self._has_warned = False

    def claim(self, count: int, description: Mapping[str, Any]) -> None:
        """Take the folder for a job of `count` results that depend on `description`, and read its own."""
        if self.store:
            self.store.claim(self.seed, description)
            self.done = self.store.finished(count, self._part_file.read)

    def keep(self, number: int, result: T) -> None:
        """A folder that fails does not stop the job, whose results are also in memory."""
        self.done[number] = result
        if not self.store:
            return
        try:
            self.store.check_still_held()
            self._part_file.write(result, self.store.path(number))
        except OSError as error:
            if not self._has_warned:
                self._has_warned = True
                alerts.warn(f"{error}; the job goes on, but its checkpoint is incomplete", UserWarning)

    def run(
        self,
        parts: Mapping[int, Callable[[], Any]],
        keep: Callable[[int, Any], None],
        *,
        threads: int,
        progress: bool | None,
        label: str = "simulating",
    ) -> None:
        """For parts that give several results each. `keep` gets a part's number and what it returned."""
        pool.run_parts(parts, keep, executor=self._executor, threads=threads, progress=progress, label=label)

    def map(self, work: Callable[..., T], arguments: Sequence[Sequence[Any]], **options: Any) -> list[T]:
        """`work` on each row of `arguments` that is not done yet, with the `options` of `run`."""
        parts = {k: functools.partial(work, *row) for k, row in enumerate(arguments) if k not in self.done}
        try:
            self.run(parts, self.keep, **options)
        except Interrupted:  # its partial run is one part's, and cannot resume the job
            raise KeyboardInterrupt from None
        return [self.done[number] for number in range(len(arguments))]
