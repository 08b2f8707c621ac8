"""world-2026's taxed packs, against what treasuries collected."""

import json

import numpy as np
import pandas as pd
import pytest

from smokecast.datasets.world.status_quo import world_status_quos
from smokecast.datasets.world.stored import FOLDER
from smokecast.estimation.world.policy.receipts import LATEST, receipts

OLD, NEW = "world-2025", "world-2026"


def excise(edition):
    """Return each country's built-in excise, in its own money of 2022."""
    return pd.Series(
        {
            id_: own.market.price
            * own.market.excise_share
            * own.market.packs
            * own.money.rate(2022)
            for id_, own in world_status_quos(edition).items()
        }
    )


def test_excise_is_near_whos_receipts_but_is_no_copy(outside_data):
    collected = receipts(outside_data).set_index(["source", "iso3"]).loc[LATEST]
    old, new = (abs(np.log(excise(e) / collected["from_cigarettes"]).dropna()) for e in (OLD, NEW))
    assert (old < np.log(1.5)).mean() < 0.6 and (new < np.log(1.5)).mean() > 0.85
    assert (new < 0.01).mean() < 0.2 and new["LUX"] < np.log(1.5)


@pytest.mark.parametrize("group", ["With an Atlas volume", "Without one"])
def test_held_out_it_beats_the_last_edition_and_its_interval_holds(group):
    quality = json.loads((FOLDER / "policy_2026.json").read_text())["quality"]
    scores = quality["Excise against WHO's receipts"]
    old, new = scores[OLD][group], scores[f"{NEW}, held out"][group]
    assert all(new[check] > old[check] for check in old if check != "Countries")
    assert new["Inside the interval"] == pytest.approx(0.95, abs=0.04)


def test_sales_to_foreigners_do_not_move_the_taxed_share_of_smoking():
    old, new = (world_status_quos(edition) for edition in (OLD, NEW))
    assert new["LUX"].market.packs > 5 * old["LUX"].market.packs
    assert all(new[id_].market.taxed_share == old[id_].market.taxed_share for id_ in old)
