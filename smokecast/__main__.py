"""`python -m smokecast`."""

from smokecast.cli.app import main

main()
