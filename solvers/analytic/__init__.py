"""Closed forms of plain diffusion."""
