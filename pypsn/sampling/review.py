"""The check of a finished run, and the remedy that suits it."""

from pypsn._util import alerts
from pypsn.mapping.translation.inversion import would_help
from pypsn.model.run import Run
from pypsn.simulation import diagnosis

TUNE = "Pass tune=True (--tune on the command line)"
_MOST_FOR_INFERENCE = 24


def reviewed(run: Run, *, translated: bool, tuned: bool = False, tune: str = TUNE) -> bool:
    """Warn if the samples are off, and say whether they were judged.

    `translated` and `tuned` say what this call did to the network, and `tune` how its caller can tune.
    """
    machine = run.network.machine
    if not translated:
        with alerts.held_warnings() as changed:
            diagnosis.warn_of_changed_times(run)
        for each in changed:
            alerts.warn(*each)
        if changed or run.noise == "none":
            return False
    if machine is None:
        return False
    from pypsn.checks.verification import warning  # networks of plain lasers need none of it

    check = warning.quick_check(run, machine)
    is_due = check is not None and warning.complaint(check, TUNE)  # finding the remedy takes time
    remedy = remedy_for(run, translated, tuned, tune) if is_due else None
    return warning.warn_about(check, run, tuned=tuned, remedy=remedy, closing=warning.CLOSING)


def remedy_for(run: Run, translated: bool, tuned: bool, tune: str = TUNE) -> str:
    network, machine = run.network, run.network.machine
    clamped = any(stage._held.size for stage in run.schedule)
    invert = ""
    if machine and not network.inverted and would_help(machine):
        invert = "invert=True (--invert)" if translated else "invert=True to pypsn.translate"
    if not tuned:
        advice = f"{tune}, which tunes under this run's clamps" if clamped else tune
        return f"{advice}. Or pass {invert}, which costs no tuning" if invert else advice
    if invert:
        return f"Tuning was not enough, so also pass {invert}"
    if network.size <= _MOST_FOR_INFERENCE:
        return (
            "Tuning was not enough for weights this strong. For the marginals, "
            "pypsn.infer(machine, evidence, focus=True) samples a machine with weaker ones"
        )
    return "Tuning was not enough, so these lasers can follow only a weaker machine: raise its temperature"
