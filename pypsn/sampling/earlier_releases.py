"""Planning a sweep as an earlier release did, whose checkpoint folders know their job by its plans."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from pypsn._util import alerts
from pypsn.mapping.translation import as_released
from pypsn.model.calibration_record import Calibration, first_shipped
from pypsn.model.run import Plan
from pypsn.simulation import planning


def replanned(plan: Plan, options: Mapping[str, Any], release: int) -> Plan:
    """Today's plan for these options, with the defaults of that release."""
    network = as_released(plan.network, release)
    if release > 1:
        return dataclasses.replace(plan, network=network)
    shipped, first = Calibration.shipped(plan.model, plan.noise), first_shipped(plan.model, plan.noise)
    if network.calibration == shipped:
        network = network.replace(calibration=first)
    tau = plan.tau
    if options.get("tau") is None and planning.calibration_of(network, plan.model, plan.noise):
        tau = (network.calibration or first).tau
    with alerts.held_warnings():  # today's plan has given them
        return planning.with_schedule(dataclasses.replace(plan, network=network, tau=tau), plan.schedule)
