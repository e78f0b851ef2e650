"""The general solver: any model on any tagged mesh, in DOLFINx and PETSc, on any number of ranks.

It works in real ages. docs/solver.md gives the order in which to read it, from `solver.py` on.
"""
