"""Birth-order schedules, parity progression, open birth intervals, and samples from surveys."""

from fecund.runtime.demography.birth_order.clustering import Clustering
from fecund.runtime.demography.birth_order.schedules import fit_schedules, schedules_from_levels
from fecund.runtime.demography.birth_order.tables import Schedules
from fecund.runtime.demography.inputs.survey import (
    SurveySample,
    birth_intervals,
    first_conception_waits,
    open_intervals,
)
from fecund.runtime.demography.progression.open_interval import OpenInterval
from fecund.runtime.demography.progression.parity import ParityProgression, parity_progression
from fecund.runtime.demography.progression.projection import Projection, project

__all__ = [
    "Clustering",
    "OpenInterval",
    "ParityProgression",
    "Projection",
    "Schedules",
    "SurveySample",
    "birth_intervals",
    "first_conception_waits",
    "fit_schedules",
    "open_intervals",
    "parity_progression",
    "project",
    "schedules_from_levels",
]
