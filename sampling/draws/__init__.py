"""The random inputs of any sample, from the seed and its index."""
