"""What the user says about a file."""

import dataclasses
from typing import Any

from pypsn._util import require
from pypsn.io.readers.conventions import CHOICES, Convention, option

FORMATS = ("gset", "rudy", "dimacs", "qbsolv", "or-library", "mqlib", "biq-mac", "dimod", "max-cut")
LAYOUTS = ("matrix", "edges", "visible-hidden", "hidden-visible")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `load_model`. None means that the user has not said."""

    format: str | None = None
    problem: int | None = None
    biases: Any = None
    variables: str | None = None
    sign: str | None = None
    matrix: str | None = None
    temperature: float | None = None
    layout: str | None = None
    first_index: int | None = None
    #: Only the best state is wanted, so a temperature is beside the point, and a graph is one to cut.
    to_solve: bool = False
    #: The content is a graph to cut, in which `i i value` is a loop and no bias.
    as_graph: bool = False

    def __post_init__(self) -> None:
        for name, choices in (CHOICES | {"format": FORMATS, "layout": LAYOUTS}).items():
            if getattr(self, name) is not None:
                require.choice(name, getattr(self, name), choices)
        if self.temperature is not None:
            require.positive("temperature", self.temperature)
        if self.problem is not None:
            object.__setattr__(self, "problem", require.count("problem", self.problem))
        if self.first_index not in (None, 0, 1):
            raise ValueError(f"first_index must be 0 or 1, not {self.first_index!r}")

    @property
    def states_convention(self) -> bool:
        return any(getattr(self, name) for name in CHOICES)

    def convention(self, **defaults: str) -> Convention:
        """What the user stated, and for the rest what the format implies."""
        stated = {name: getattr(self, name) for name in CHOICES if getattr(self, name)}
        return Convention(**(defaults | stated), temperature=self.temperature or 1.0)

    def check_against(self, source: str, **fixed: object) -> None:
        """Refuse an option that contradicts what `source` fixes."""
        for name, value in fixed.items():
            if (given := getattr(self, name)) not in (None, value):
                raise ValueError(f"{option(name, given)} contradicts {source}; leave that option out")

    def pick(self, count: int, what: str = "problems") -> int:
        """Which of several to read, counted from 0."""
        if (self.problem is None and count > 1) or (self.problem or 1) > count:
            raise ValueError(
                f"it holds {count} {what}; choose one with {option('problem', 1)}, up to {count}"
                if count > 1
                else f"it holds a single problem, so leave out {option('problem', self.problem)}"
            )
        return (self.problem or 1) - 1
