"""`smokecast profile`, and `smokecast.profile`."""

from pathlib import Path

import pandas as pd
import pytest

import smokecast
from smokecast.domain.status_quo import MEASURES


def test_measures_are_ranked_by_what_their_own_runs_save(cli):
    outcome = cli("profile", "United", "Kingdom", "--draws", 0)
    assert all(len(line) <= 80 for line in outcome.out.splitlines() if "Note: " not in line)
    folder = Path("outputs/profile-united-kingdom")
    assert "Adults who smoke in 2024" in outcome.out and str(folder) in outcome.out
    gains = pd.read_csv(folder / "measures.csv", index_col="measure")["cumulative_ylls_averted"]
    assert gains.index[-1] == "all" and gains[:-1].is_monotonic_decreasing
    policy = {"type": "mpower", "start": 2027, "measures": ["help_to_quit"]}
    alone = smokecast.run({"name": "Help", "policies": [policy]}, locations="GBR", draws=0)
    assert gains["help_to_quit"] == pytest.approx(alone.headline["cumulative_ylls_averted"][0])
    refused = cli("run", "mpower", "--locations", "GBR", "--out", folder)
    assert refused.code == 2 and "holds a profile" in refused.err


def test_a_region_counts_the_places_that_have_each_measure():
    made = smokecast.profile("Australasia", draws=0)
    assert set(made.measures["location"]) == {"Australasia"}
    assert made.facts["text"].str.contains("of 2 places").all()


def test_a_figure_from_similar_places_is_flagged(tmp_path):
    facts = smokecast.profile("Taiwan", draws=0, out=tmp_path).facts.set_index("name")
    assert "price; tax; sales" in (tmp_path / "profile.html").read_text("utf-8")
    assert facts.at["price", "stood_in"] and facts.at["price", "text"].startswith("about")


def test_best_practice_without_a_price_leaves_nothing_to_rank(reference_case, tmp_path):
    assert "No price or policy is known" in repr(
        smokecast.profile("Testland", data=reference_case / "dataset", draws=0)
    )
    (data := tmp_path / "data").mkdir()
    for path in (reference_case / "dataset").iterdir():
        (data / path.name).write_bytes(path.read_bytes())
    (data / "today.csv").write_text(f"location,{','.join(MEASURES)}\nTestland{',100%' * 5}\n")
    made = smokecast.profile("Testland", data=data, draws=0, out=tmp_path / "out")
    page = (tmp_path / "out/profile.html").read_text("utf-8")
    assert made.measures.empty and "at best practice here" in page
    assert "No price is known" in page


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["Indonesa"], "Did you mean 'Indonesia'"),
        (["Spain,Peru"], "one country, region or group"),
        (["Spain", "--start", 2060], "from 2023 to 2050"),
    ],
)
def test_a_mistake_gets_a_remedy_and_writes_nothing(cli, arguments, words):
    outcome = cli("profile", *arguments)
    assert outcome.code == 2 and words in outcome.err and not Path("outputs").exists()
