"""Fits of erfc to measured profiles, and the scenarios that follow from them."""
