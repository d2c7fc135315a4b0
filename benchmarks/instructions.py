"""Count the instructions in the Langevin kernel's step: python -m benchmarks.instructions

It shows that the step is vectorised, and gives the inputs to the estimate of the floor. Set
NUMBA_CPU_NAME=haswell and NUMBA_CPU_FEATURES=+avx2,+fma to see the code for an older processor.
"""

import collections
import re
from typing import Any

import numba

from benchmarks.tables import table
from pypsn.engines.numba import langevin
from pypsn.engines.numba.memory import rows_from

_PAPER = langevin.NOISES.index("paper")
_KINDS = {
    "call": r"^(callq?|bl|blr)\s",
    "vector division or square root": r"^(v?(div|sqrt)ps\s|f(div|sqrt)\s+v)",
    "scalar floating point": r"^v?(add|sub|mul|div|sqrt|fn?m\w+)s[sd]\s|^f\w+\s+[sd]\d",
    "vector load, store or copy": r"^v?(mov[au]ps|movdq|p?broadcast)|^(ld|st)\w+\s+\{? ?[qv]\d|^mov\s+v",
    "vector product": r"^v?(mul|fn?m\w+)ps\s|^f(mul|ml[as])\s+v",
    "other vector arithmetic": r"%[xyz]mm|\sv\d+\.",
    "other": r"",
}


@numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _step(slots: Any) -> None:
    """The stages as one block takes them, with the paper's noise and no amplifier."""
    slot = rows_from(slots, 0)
    langevin.begin_step(slot, slot)
    langevin.freeze_gain(slot, slot)
    langevin.prepare_noise(slot, slot, _PAPER)
    langevin.finish_step(slot, slot, _PAPER, False)


def main() -> None:
    _step.compile((numba.float32[::1],))
    (assembly,) = _step.inspect_asm().values()
    lines = [line.strip() for line in re.split(r"\sretq?\s", assembly)[0].splitlines()]
    body = [line for line in lines if line and not line.startswith(".") and not line.endswith(":")]
    counts = collections.Counter(
        next(k for k, pattern in _KINDS.items() if re.search(pattern, line)) for line in body
    )
    table("One step of 16 lasers", ("instruction", "count"), ((kind, counts[kind]) for kind in _KINDS))
    print("\nRegisters:", ", ".join(sorted(set(re.findall(r"[xyz]mm|\.4s", " ".join(body))))))


if __name__ == "__main__":
    main()
