"""From stored samples to probabilities, bands and rankings."""
