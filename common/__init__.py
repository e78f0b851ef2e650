"""Errors, warnings, progress and array types, which every other folder uses."""
