"""The page in the browser: forms over a scenario's text, and commands in other processes."""
