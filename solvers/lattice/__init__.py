"""The fast path for the papers' decks. An optimisation, which tests hold to the general solver."""
