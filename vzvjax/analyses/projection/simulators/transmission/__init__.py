"""Projections with the age-structured transmission model."""
