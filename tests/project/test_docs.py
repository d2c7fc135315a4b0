"""The README's code runs, and the docs point at things that exist."""

import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import pypsn
from pypsn.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), flags=re.M | re.S)


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/tutorial.md",
        "docs/inference.md",
        "docs/sampling.md",
        "docs/tuning.md",
        "docs/device.md",
    ],
)
@pytest.mark.long
def test_every_code_block_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").mkdir()
    shutil.copy(ROOT / "examples" / "sprinkler.bif", tmp_path / "examples")
    names = {}
    for language, code in blocks(ROOT / page):
        assert language in ("python", "sh", "toml", "text", "console")
        if language == "python":
            exec(code, names)
        elif code.startswith("python3 -m venv"):
            # These install from the network and start the tests, so .ci/run is what runs them.
            patterns = re.findall(r'^readme_command "(.*)"', (ROOT / ".ci" / "run").read_text(), flags=re.M)
            assert any(pattern in code for pattern in patterns)
        elif language == "sh":
            for line in code.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                result = CliRunner().invoke(main, arguments)
                assert (program, result.exit_code) == ("pypsn", 0), result.output
    made = [value for value in names.values() if isinstance(value, pypsn.Run | pypsn.Network)]
    assert made and ("run" not in names or names["run"].spike_times.size)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), flags=re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_api_page_lists_every_public_name():
    listed = set(re.findall(r"`(?:pypsn\.)?(\w+)`", (ROOT / "docs" / "api.md").read_text(encoding="utf-8")))
    modules = [importlib.import_module(f"pypsn.{name}") for name, home in pypsn._HOMES.items() if not home]
    assert {name for module in (pypsn, *modules) for name in module.__all__} <= listed
