"""The general solver: any tagged mesh, in plain DOLFINx and PETSc, on any number of ranks.

Start with `weak_form.py`, and then `solver.py`. docs/extending.md is the guide.
"""
