"""The engine's axes.

`age` is the 21 groups; `risk age` those from 30; `quit age` those from 20; `single age` is 0-99.
`excess` is relative risk minus 1, which keeps small risks exact in float32.
"""

from smokecast.ages import AGES, FIRST_FORMER_AGE, FIRST_RISK_AGE, FIRST_SMOKING_AGE, age_index

#: Where smoking, former smoking and risk begin on the `age` axis.
SMOKING = age_index(FIRST_SMOKING_AGE)
FORMER = age_index(FIRST_FORMER_AGE)
RISK = age_index(FIRST_RISK_AGE)
N_AGES = len(AGES)
N_QUIT_AGES = N_AGES - FORMER
N_RISK_AGES = N_AGES - RISK
#: Added to a risk age, gives the same group as a quit age.
OWN = RISK - FORMER
#: The years in an age group of smoking age.
WIDTH = 5

#: The `group` axis. Never-smokers are the rest.
CURRENT, BEFORE, AFTER = range(3)
#: The `flow` axis: shares of a cohort that start and quit, and that could have.
N_FLOWS = 4
STARTED, QUIT, COULD_START, COULD_QUIT = range(N_FLOWS)
