"""The HTML report."""

from bayesfish.report.page import report

__all__ = ["report"]

# `bayesfish.report` is the function, so `import bayesfish.report.page as page` looks for the
# package's modules among its attributes.
report.__dict__ = globals()
