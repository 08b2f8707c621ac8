"""Tables in the publishers' layouts, with invented numbers."""

import pandas as pd

LUNG, HEART = "Tracheal, bronchus, and lung cancer", "Ischemic heart disease"
ALL = "All causes"


def grid(**axes):
    """Every combination of the values given for each column."""
    lists = [values if isinstance(values, list) else [values] for values in axes.values()]
    return pd.MultiIndex.from_product(lists, names=list(axes)).to_frame(index=False)


def gbd(**axes):
    usual = {
        "measure": "Deaths",
        "location": "Spain",
        "sex": "Male",
        "age": ["50-69 years", "70+ years"],
        "cause": LUNG,
        "metric": "Number",
        "year": 2019,
        "val": 8000.5,
    }
    return grid(**usual | axes)
