"""The HTML report."""

from bayesfish.report.page import report

__all__ = ["report"]
