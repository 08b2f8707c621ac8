"""What a tobacco policy is worth in lives and years of life.

>>> import smokecast
>>> results = smokecast.run("elimination2050.yaml", locations="Spain")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from smokecast.errors import InputError
from smokecast.version import __version__

if TYPE_CHECKING:
    from smokecast import data, estimate
    from smokecast.api.forecaster import Forecaster, run, sweep
    from smokecast.api.profile import Profile, profile
    from smokecast.api.results import Results, load
    from smokecast.api.sweep_results import SweepResults
    from smokecast.attribution.run import Attribution, attribute
    from smokecast.scenarios.schema import Scenario
    from smokecast.validation.validate import validate

__all__ = [
    "Attribution",
    "Forecaster",
    "InputError",
    "Profile",
    "Results",
    "Scenario",
    "SweepResults",
    "__version__",
    "attribute",
    "data",
    "estimate",
    "load",
    "profile",
    "run",
    "sweep",
    "validate",
]

# Imported on first use, so that `smokecast --help` does not wait for pandas and numba.
_HOMES = {
    "Attribution": "attribution.run",
    "Forecaster": "api.forecaster",
    "Profile": "api.profile",
    "Results": "api.results",
    "Scenario": "scenarios.schema",
    "SweepResults": "api.sweep_results",
    "attribute": "attribution.run",
    "load": "api.results",
    "profile": "api.profile",
    "run": "api.forecaster",
    "sweep": "api.forecaster",
    "validate": "validation.validate",
}


def __getattr__(name: str) -> Any:
    if name in ("data", "estimate"):
        return import_module(f"smokecast.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'smokecast' has no attribute '{name}'")
    return getattr(import_module(f"smokecast.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
