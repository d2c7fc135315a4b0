"""Type aliases shared across the package."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bits: TypeAlias = NDArray[np.int8]
Seed: TypeAlias = int | np.integer | np.random.Generator | np.random.SeedSequence | None
Model: TypeAlias = Literal["langevin", "discrete"]
Noise: TypeAlias = Literal["paper", "jump", "none"]
