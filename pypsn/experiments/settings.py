"""What the user chooses about an experiment."""

import dataclasses
import zlib
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from pypsn._util import require

SIZES = ("quick", "paper")

T = TypeVar("T")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """How to run the experiments.

    Attributes:
        size: "quick", or "paper" for the paper's numbers of networks and samples.
        engine, threads: as for `simulate`.
        seed: fixes every result.
        out: the folder for the results.
        progress: show progress bars.
        mnist: for fig8, a folder with the MNIST files.
        executor: for fig8, where to run its simulations; by default in this process.
        checkpoints: for fig8, a folder that lets an interrupted run carry on.
    """

    size: str = "quick"
    engine: str = "numba"
    seed: int = 0
    threads: int | None = None
    out: Path = Path("results")
    progress: bool = False
    mnist: Path | None = None
    executor: Executor | None = None
    checkpoints: Path | None = None

    def __post_init__(self) -> None:
        require.choice("size", self.size, SIZES)
        require.choice("engine", self.engine, ("auto", "numba", "julia"))
        if self.threads is not None:
            require.count("threads", self.threads)
        object.__setattr__(self, "seed", require.seed_number(self.seed))
        for name in ("out", "mnist", "checkpoints"):
            if (folder := getattr(self, name)) is not None:
                object.__setattr__(self, name, Path(folder).expanduser())

    def pick(self, *, quick: T, paper: T) -> T:
        """The value for this size."""
        return quick if self.size == "quick" else paper

    def seed_for(self, purpose: str) -> int:
        """A seed of its own for each purpose, so that no result depends on what else is run."""
        return require.seed_number(np.random.SeedSequence([self.seed, zlib.crc32(purpose.encode())]))

    def simulation(self, purpose: str) -> dict[str, Any]:
        """The seed, engine and threads to pass to `simulate`, `calibrate` or `tune`."""
        return {"seed": self.seed_for(purpose), "engine": self.engine, "threads": self.threads}

    def described(self) -> dict[str, Any]:
        """The settings that a result depends on."""
        return {"size": self.size, "engine": self.engine, "seed": self.seed}
