"""Measured values and histograms, for the distributions of a scenario."""
