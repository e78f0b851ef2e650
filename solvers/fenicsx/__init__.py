"""FEniCSx: whether it is installed, its versions, and the cache of compiled code."""
