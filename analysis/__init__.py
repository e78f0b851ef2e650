"""From stored results to probabilities, figures and reports. Needs no FEniCSx."""
