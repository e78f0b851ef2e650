"""A deck in space and time, as the general solver and the fast path both see it."""
