"""Stocks of known truth, from code that shares no equation with the package."""
