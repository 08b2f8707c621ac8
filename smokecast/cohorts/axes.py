"""The engine's axes, and the letters that index them.

| Axis | Index | Runs over |
| --- | --- | --- |
| `age` | `a` | The 21 age groups |
| `risk age` | `r` | The groups from 30, where smoking has a risk |
| `quit age` | `q` | The groups from 20, where quitting leaves one |
| `single age` | `age` | 0 to 99 |
| `year`, `cause`, `cohort` | `y`, `c`, `k` | Years count from the base year |

`excess` is relative risk minus 1, which keeps small risks exact in float32.
"""

from smokecast.domain.age_and_sex import (
    AGES,
    FIRST_FORMER_AGE,
    FIRST_RISK_AGE,
    FIRST_SMOKING_AGE,
    age_index,
)

#: Where smoking, former smoking and risk begin on the `age` axis. So `a = r + RISK = q + FORMER`.
SMOKING = age_index(FIRST_SMOKING_AGE)
FORMER = age_index(FIRST_FORMER_AGE)
RISK = age_index(FIRST_RISK_AGE)
N_AGES = len(AGES)
N_QUIT_AGES = N_AGES - FORMER
N_RISK_AGES = N_AGES - RISK
#: The years in an age group of smoking age.
WIDTH = 5

#: The `group` axis. Never-smokers are the rest.
N_GROUPS = 3
CURRENT, BEFORE, AFTER = range(N_GROUPS)
#: The `flow` axis: shares of a cohort that start and quit, and that could have.
N_FLOWS = 4
STARTED, QUIT, COULD_START, COULD_QUIT = range(N_FLOWS)
