"""Stored results, which are written whole or not at all."""
