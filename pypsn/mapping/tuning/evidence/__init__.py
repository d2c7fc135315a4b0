"""Tuning under evidence: one network, with one set of couplings, for many patterns of clamps."""

from pypsn.mapping.tuning.evidence.aim import MOST_LASERS, Aim, Condition
from pypsn.mapping.tuning.evidence.cases import aim_at_stages, aim_under_evidence
from pypsn.mapping.tuning.evidence.procedure import (
    TOLERANCE,
    needs_free_tuning,
    tuned_for,
    warn_of_faults,
)
from pypsn.mapping.tuning.evidence.trials import Rehearsal

__all__ = [
    "MOST_LASERS",
    "TOLERANCE",
    "Aim",
    "Condition",
    "Rehearsal",
    "aim_at_stages",
    "aim_under_evidence",
    "needs_free_tuning",
    "tuned_for",
    "warn_of_faults",
]
