"""Errors, warnings, options, progress and array types, which every other folder uses."""
