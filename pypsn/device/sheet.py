"""Every measurement of one laser, on one page."""

import dataclasses

import pandas as pd

from pypsn import engines
from pypsn._util import alerts, control, files, report, require
from pypsn._util.types import Seed
from pypsn.device import rig
from pypsn.device.findings import Findings, si
from pypsn.device.fitness import SamplingTrial
from pypsn.device.sections import Study
from pypsn.errors import DivergenceError
from pypsn.model.laser import Laser
from pypsn.model.literature import PRESETS, USUAL_WAVELENGTH

FORMAT_VERSION = 1


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class DataSheet(report.Reported):
    """What `data_sheet` found. `trial` is None if the laser could not be calibrated.

    It prints its verdict, and Jupyter shows the whole of it.
    """

    name: str
    source: str
    seed: int
    trial: SamplingTrial | None
    _sections: dict[str, Findings]
    engine: str = "numba"
    wavelength: float = USUAL_WAVELENGTH

    @property
    def verdict(self) -> str:
        """Whether the laser can sample, how fast and how well."""
        return next(iter(self._sections.values())).text

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The data of each section that has a plot."""
        return {title: each.table for title, each in self._sections.items() if each.table is not None}

    def save(self, path: files.PathLike) -> None:
        """Write it as one HTML file, with its pictures inside."""
        about = files.header("data-sheet", FORMAT_VERSION)
        first, *rest = (findings.html(title) for title, findings in self._sections.items())
        body = [first, report.element("p", self._origin), *rest]
        with files.atomic_write(path) as file:
            file.write(report.page(f"Data sheet: {self.name}", about, body))

    @property
    def _origin(self) -> str:
        return (
            f"Simulated, not measured, by {files.header('data-sheet', FORMAT_VERSION)['written_by']} on the "
            f"{self.engine} engine with seed {self.seed}. Each ± is a standard error, and the energies of "
            f"light are for {si(self.wavelength, 'm', 6)}. {self.source}"
        ).strip()

    def _report(self) -> list[report.Block]:
        title, first = next(iter(self._sections.items()))
        facts = [report.Table((), first.facts)] if first.facts else []
        return [f"{title} {first.text}", *facts, f"Data sheet of {self.name}. {self._origin}"]

    def _repr_html_(self) -> str:
        rest = [findings.html(title) for title, findings in list(self._sections.items())[1:]]
        return "\n".join([super()._repr_html_().removesuffix("</div>"), *rest, "</div>"])

    def __repr__(self) -> str:
        return f"<DataSheet of {self.name}. Can it sample? {self.verdict}>"


def data_sheet(
    laser: Laser,
    *,
    name: str | None = None,
    wavelength: float | None = None,
    seed: Seed = None,
    engine: str = "numba",
    threads: int | None = None,
    progress: bool | None = None,
) -> DataSheet:
    """Make every measurement, and try the laser as a sampler. One that does not apply says why.

    `wavelength` turns photons into joules; by default it is `Laser.wavelength`.
    """
    laser, engine = rig.checked_laser(laser), engines.choose(engine, "langevin", None)[0]
    key = next((key for key in PRESETS if Laser.preset(key) == laser), None)
    wavelength = laser.wavelength if wavelength is None else wavelength
    seed = require.seed_number(seed)
    study, found = Study(laser, wavelength, seed, engine, threads), {}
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
        trial = None if isinstance(study.audition.trial, str) else study.audition.trial
    name = name or key or ("the default laser" if laser == Laser() else "a laser")
    return DataSheet(name, PRESETS[key].source if key else "", seed, trial, found, engine, wavelength)
