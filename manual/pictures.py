"""Remake the tutorial's pictures and printed output: `python manual/pictures.py`, in the top folder."""

import contextlib
import io
import re
import textwrap
import warnings
from pathlib import Path
from typing import Any

from matplotlib import pyplot

PAGE = Path("docs/tutorial.md")
_BLOCK = re.compile(r"^```python\n(?P<code>.*?)^```\n(\n```text\n.*?^```\n)?", re.MULTILINE | re.DOTALL)


def main() -> None:
    names: dict[str, Any] = {}
    pictures: list[Path] = []

    def with_output(block: re.Match[str]) -> str:
        with (
            contextlib.redirect_stdout(io.StringIO()) as printed,
            warnings.catch_warnings(record=True) as caught,
        ):
            exec(block["code"], names)
            for each in caught:
                if each.category.__module__.startswith("pypsn"):
                    print(textwrap.fill(f"{each.category.__name__}: {each.message}", 100))
        for figure in map(pyplot.figure, pyplot.get_fignums()):
            pictures.append(PAGE.parent / "images" / f"tutorial-{len(pictures) + 1}.png")
            figure.set_size_inches(7, 2.8)
            figure.savefig(pictures[-1], dpi=100)
        pyplot.close("all")
        output = f"\n```text\n{printed.getvalue()}```\n" if printed.getvalue() else ""
        return f"```python\n{block['code']}```\n{output}"

    PAGE.write_text(_BLOCK.sub(with_output, PAGE.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    main()
