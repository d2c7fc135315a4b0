"""Tuning under evidence: one network, with one set of couplings, for many patterns of clamps."""

from pypsn.mapping.evidence.aim import MOST_LASERS, Aim, Case
from pypsn.mapping.evidence.cases import aim_at_stages, aim_under_evidence
from pypsn.mapping.evidence.procedure import tuned_for, warn_unless_converged
from pypsn.mapping.evidence.trials import Trials

__all__ = [
    "MOST_LASERS",
    "Aim",
    "Case",
    "Trials",
    "aim_at_stages",
    "aim_under_evidence",
    "tuned_for",
    "warn_unless_converged",
]
