"""The Python interface: one module for each command, named after it.

They have a folder of their own because a module `chlordeck.run` would hide the function.
"""
