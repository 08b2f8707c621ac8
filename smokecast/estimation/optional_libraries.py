"""The libraries that only estimation needs."""

from importlib import import_module
from types import ModuleType

from smokecast.errors import InputError


def require(module: str) -> ModuleType:
    """Import a module of the `estimate` extra, or say how to install it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(
            f"This needs {error.name or module}, which is not installed. "
            'Install it with: pip install "smokecast[estimate]"'
        ) from None
