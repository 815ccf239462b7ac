"""Seeded scenarios of each kind that the benchmark has."""
