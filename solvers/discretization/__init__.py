"""A member in space and time, as DOLFINx and the lattice both see it."""
