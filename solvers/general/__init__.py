"""The general solver: plain DOLFINx and PETSc, on any number of ranks."""
