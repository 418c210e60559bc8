"""Projections with the seasonal stochastic model."""
