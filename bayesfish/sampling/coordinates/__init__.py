"""The coordinates that the engine samples in. They rewrite the finished PyMC graph.

They leave the posterior as it is, and no equation of the model mentions them.
"""
