"""`python -m smokecast`."""

from smokecast.cli.app import start

start()
