"""From counts of people and deaths to measures with intervals.

To add a measure, write one function in `summary.py`, like those beside it.
"""


class NotCountedError(LookupError):
    """These counts lack what was asked for, so a measure that needs it has no rows for them."""
