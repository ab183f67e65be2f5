"""Birth-order schedules, parity progression, open birth intervals, and samples from surveys."""

from fecund.runtime.demography.clustering import Clustering
from fecund.runtime.demography.open_interval import OpenInterval
from fecund.runtime.demography.parity import ParityProgression, parity_progression
from fecund.runtime.demography.projection import Projection, project
from fecund.runtime.demography.schedule_tables import Schedules
from fecund.runtime.demography.schedules import fit_schedules, schedules_from_levels
from fecund.runtime.demography.survey import SurveySample, first_conception_waits, open_intervals

__all__ = [
    "Clustering",
    "OpenInterval",
    "ParityProgression",
    "Projection",
    "Schedules",
    "SurveySample",
    "first_conception_waits",
    "fit_schedules",
    "open_intervals",
    "parity_progression",
    "project",
    "schedules_from_levels",
]
