"""The scenario language: its keys, inputs, distributions and checks."""
