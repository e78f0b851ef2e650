"""The command line: a thin layer on the Python API, which it imports only when a command runs."""
