"""Verdicts on printed formulas."""

from fecund.derive.checking.verdicts import Report, Verdict
from fecund.derive.checking.verifying import verify, verify_file

__all__ = ["Report", "Verdict", "verify", "verify_file"]
