import numpy as np

from smokecast.domain.age_and_sex import AGES
from smokecast.estimation.exposure.supply_series import is_implausible


def test_gbd_believes_38_a_day_of_men_and_35_of_women():
    def is_dropped(men, women):
        per_smoker = np.where(AGES >= 20, [[men], [women]], 4)
        return is_implausible(per_smoker[..., None]).item()

    assert not is_dropped(38, 35)
    assert is_dropped(39, 35) and is_dropped(38, 36) and is_dropped(2, 35)
