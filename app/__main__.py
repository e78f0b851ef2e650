"""`python -m chlordeck`."""

from .cli.main import main

main()
