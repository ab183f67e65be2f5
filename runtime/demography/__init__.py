"""Birth-order schedules, parity progression, open birth intervals, and samples from surveys."""

from fecund.runtime.demography.survey import SurveySample, first_conception_waits, open_intervals

__all__ = ["SurveySample", "first_conception_waits", "open_intervals"]
