"""The papers' deck on a tensor-product lattice: a short cut, which tests hold to DOLFINx."""
