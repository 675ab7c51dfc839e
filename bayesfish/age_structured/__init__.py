"""Stocks with ages: their life history, the model that is fitted, and a simulator."""

from bayesfish.age_structured.life_history import LifeHistory
from bayesfish.age_structured.population import Population
from bayesfish.age_structured.simulation import Simulation, Survey, simulate

__all__ = ["LifeHistory", "Population", "Simulation", "Survey", "simulate"]
