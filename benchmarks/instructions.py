"""Count the instructions in the Langevin kernel's step: python -m benchmarks.instructions

It shows that the step is vectorised, and gives the inputs to the estimate of the floor. Set
NUMBA_CPU_NAME=haswell and NUMBA_CPU_FEATURES=+avx2,+fma to see the code for an older processor.
"""

import collections
import os
import re
import tempfile

from benchmarks.tables import table

_KINDS = {
    "call": r"^(callq?|bl|blr)\s",
    "vector division or square root": r"^(v?(div|sqrt)ps\s|f(div|sqrt)\s+v)",
    "scalar floating point": r"^v?(add|sub|mul|div|sqrt|fn?m\w+)s[sd]\s|^f\w+\s+[sd]\d",
    "vector load, store or copy": r"^v?(mov[au]ps|movdq|p?broadcast)|^(ld|st)\w+\s+\{? ?[qv]\d|^mov\s+v",
    "vector arithmetic": r"%[xyz]mm|\sv\d+\.",
    "other": r"",
}


def step_loop(assembly: str) -> list[str]:
    """The instructions of the shortest loop that holds all of the square roots."""
    lines = [line.strip() for line in assembly.splitlines()]
    labels = {line[:-1]: index for index, line in enumerate(lines) if line.endswith(":")}
    roots = [index for index, line in enumerate(lines) if re.match(r"v?sqrtps|fsqrt", line)]
    loops = [
        lines[start : end + 1]
        for end, line in enumerate(lines)
        if line and (start := labels.get(line.split()[-1], end)) < roots[0] and end > roots[-1]
    ]
    return [line for line in min(loops, key=len) if line and not line.startswith(".")]


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache  # cached code cannot be inspected
        import pypsn
        from pypsn.engines.numba import kernel

        pypsn.simulate(pypsn.Network([0.985]), duration=1e-9, engine="numba")
        (assembly,) = kernel.advance.inspect_asm().values()
    loop = step_loop(assembly)
    counts = collections.Counter(
        next(k for k, pattern in _KINDS.items() if re.search(pattern, line)) for line in loop
    )
    table("One step of 16 lasers", ("instruction", "count"), ((kind, counts[kind]) for kind in _KINDS))
    print("\nRegisters:", ", ".join(sorted(set(re.findall(r"[xyz]mm|\.4s", " ".join(loop))))))


if __name__ == "__main__":
    main()
