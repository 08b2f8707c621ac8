"""Comparing results that came by different arithmetic.

Exact equality is right for the same arithmetic on one machine: another order of scenarios, other
locations, more threads, a cluster. Arrays of another shape are summed in another order, which
depends on the processor, so their results agree only to rounding.
"""

import numpy as np
import pandas as pd

#: Of a measure's largest value. The engine works in float32, and a gain is a small difference.
ROUNDING = 2e-5


def assert_same_to_rounding(table, other):
    values = table.select_dtypes("floating").columns
    pd.testing.assert_frame_equal(table.drop(columns=values), other.drop(columns=values))
    sizes = other[values].abs()
    if "measure" in other:
        sizes = sizes.groupby(other["measure"], observed=True).transform("max")
    else:
        sizes = sizes.max()
    sizes = sizes.mask(sizes == 0, 1)
    np.testing.assert_allclose(table[values] / sizes, other[values] / sizes, rtol=0, atol=ROUNDING)
