import numpy as np
import pandas as pd
import pytest

from smokecast.datasets.model import PrevalenceErrors
from smokecast.errors import InputError
from smokecast.forecast.reference.ensemble.fit import DAMPING
from smokecast.validation.backtest import GBD_FILE, backtest, score
from smokecast.validation.calibration import calibrate
from tests.conftest import ROOT


def test_the_ensemble_beats_no_change_and_straight_lines(outside_data):
    result = backtest(outside_data / "smoking")
    assert (result.series, result.years) == (408, range(2010, 2020))
    for errors in (result.rmse, result.mean_absolute_error):
        assert min(errors, key=errors.get) == "Ensemble"
    assert str(result) in (ROOT / "docs" / "method/prevalence-forecast.md").read_text(
        encoding="utf-8"
    )


def test_the_constants_are_those_that_years_up_to_2009_choose(outside_data):
    found = calibrate(outside_data / "smoking")
    assert found.damping == DAMPING["current"]
    assert round(found.trend_error, 3) == PrevalenceErrors().trend
    assert round(found.sex_correlation, 2) == PrevalenceErrors().trend_between_sexes


def test_held_out_years_do_not_reach_the_forecast():
    years = np.arange(1990, 2020)
    series = pd.DataFrame(
        [np.where(years <= 2009, 0.3, 0.1)],
        index=pd.MultiIndex.from_tuples([("A", "male")]),
        columns=years,
    )
    result = score(series)
    assert list(result.rmse.values()) == pytest.approx([20] * 4)
    assert result.coverage == 0


def test_a_missing_or_foreign_file_is_named(tmp_path):
    with pytest.raises(InputError, match=f"{GBD_FILE} is missing"):
        backtest(tmp_path)
    (tmp_path / GBD_FILE).write_text("a,b\n1,2\n")
    with pytest.raises(InputError, match="as it was published"):
        backtest(tmp_path)
