"""Five equal groups of a population, by income."""

import numpy as np

#: From the poorest to the richest.
GROUPS = (1, 2, 3, 4, 5)
RANKS = np.linspace(0.5, -0.5, len(GROUPS))
#: The poorest group's price elasticity over the richest's: the two that results always compare.
ELASTICITY_RATIOS = (1.0, 2.0)
#: What run.json says of a sex whose five figures the user gave.
GIVEN = "given"
#: The tables of results. The first is a key of run.json too.
BY_INCOME, BY_ELASTICITY_RATIO = "by_income", "by_elasticity_ratio"
