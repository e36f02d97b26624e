"""`python -m thermobed`."""

from thermobed.cli import main

main()
