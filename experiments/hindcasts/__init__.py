"""Hindcasts: the transmission model against what Colombia, the United States and Japan saw."""
