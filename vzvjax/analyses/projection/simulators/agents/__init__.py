"""Projections with the agent-based model."""
