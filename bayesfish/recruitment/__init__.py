"""Spawner-recruit curves fitted directly to pairs, as in Jensen 1984, Figures 1 and 2."""

from bayesfish.recruitment.comparison import compare
from bayesfish.recruitment.pairs import CurveFit, fit_curve, fit_curves

__all__ = ["CurveFit", "compare", "fit_curve", "fit_curves"]
