"""Results for a caller in Python: as pandas and xarray objects, and on an axis."""
