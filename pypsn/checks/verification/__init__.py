"""Whether samples follow a machine: `verify`, and the cheaper check that `simulate` makes."""

from pypsn.checks.verification.procedure import verify
from pypsn.checks.verification.result import Verification
from pypsn.checks.verification.warning import warn_if_wrong

__all__ = ["Verification", "verify", "warn_if_wrong"]
