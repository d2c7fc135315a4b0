"""Every measurement of one laser, on one page."""

import dataclasses
import io

import pandas as pd
from matplotlib.figure import Figure

from pypsn._util import alerts, control, files, report, require
from pypsn._util.types import Seed
from pypsn.device import rig
from pypsn.device.fitness import SamplingTrial
from pypsn.device.sections import Findings, Study
from pypsn.errors import DivergenceError
from pypsn.model.laser import Laser
from pypsn.model.literature import PRESETS

FORMAT_VERSION = 1


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class DataSheet:
    """What `data_sheet` found. `trial` is None if the laser could not be calibrated."""

    name: str
    source: str
    seed: int
    trial: SamplingTrial | None
    _sections: dict[str, Findings]

    @property
    def verdict(self) -> str:
        """Whether the laser can sample, how fast and how well."""
        return list(self._sections.values())[-1].text

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The data of each section that has a plot."""
        return {title: each.table for title, each in self._sections.items() if each.table is not None}

    def save(self, path: files.PathLike) -> None:
        """Write it as one HTML file, with its pictures inside."""
        about = files.header("data-sheet", FORMAT_VERSION)
        made = f"{self.source} Simulated, not measured, by {about['written_by']} with seed {self.seed}."
        body = [report.element("p", made.strip()), *(_section(*each) for each in self._sections.items())]
        with files.atomic_write(path) as file:
            file.write(report.page(f"Data sheet: {self.name}", about, body))

    def __repr__(self) -> str:
        return f"<DataSheet of {self.name}. Can it sample? {self.verdict}>"


def data_sheet(
    laser: Laser,
    *,
    name: str | None = None,
    wavelength: float | None = None,
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> DataSheet:
    """Make every measurement, and try the laser as a sampler. One that does not apply says why.

    `wavelength` turns photons into joules; by default it is a preset's own, else 1550 nm.
    """
    key = next((key for key in PRESETS if Laser.preset(key) == laser), None)
    if wavelength is None:
        wavelength = (PRESETS[key].wavelength if key else None) or rig.WAVELENGTH
    seed = require.seed_number(seed)
    study, found = Study(laser, wavelength, seed, threads), {}
    with control.progress_bar(progress, len(study.sections()), "measuring") as bar, control.interrupt_with():
        for title, measure in study.sections().items():
            try:
                with alerts.held_warnings() as held:
                    findings = measure()
                notes = "".join(f" Note: {message}." for message in dict(held))
                found[title] = findings._replace(text=findings.text + notes)
            except (ValueError, DivergenceError) as error:
                found[title] = Findings(f"Not measured: {error}.")
            bar.update()
        trial = None if isinstance(study.trial, str) else study.trial
    name = name or key or ("the default laser" if laser == Laser() else "a laser")
    return DataSheet(name, PRESETS[key].source if key else "", seed, trial, found)


def _section(title: str, findings: Findings) -> str:
    parts = [report.element("h2", title), report.element("p", findings.text)]
    if findings.panels:
        count = len(findings.panels)
        figure, png = Figure(figsize=(2.5 + 4 * count, 3.6), layout="constrained"), io.BytesIO()
        for draw, ax in zip(findings.panels, figure.subplots(1, count, squeeze=False)[0], strict=True):
            draw(ax=ax)
        figure.savefig(png, format="png", dpi=100)
        parts.append(report.image(png.getvalue(), title))
    if findings.facts:
        parts.append(report.Table((), findings.facts).html())
    return "\n".join(["<section>", *parts, "</section>"])
