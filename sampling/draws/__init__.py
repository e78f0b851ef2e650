"""Random numbers from a seed, the inputs that they stand for, and importance sampling."""
