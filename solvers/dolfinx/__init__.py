"""The general solver: any model on any tagged mesh, in DOLFINx and PETSc, on any number of ranks.

Read `solver.py` first, and then `forms.py`, `weak_form.py` and `newton.py`.
"""
