"""The command line: a thin layer on the Python API, which it imports only when a command runs.

Each command has a module of its name, and its function's docstring is its help.
"""
