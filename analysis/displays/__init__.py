"""Results for a caller in Python: as a short table, as pandas and xarray, and on an axis."""
