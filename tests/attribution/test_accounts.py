"""No death is counted twice, and no missing figure as 0."""

import pytest

from smokecast.attribution.run import attribute
from smokecast.errors import InputError

SMOKING = "sex,age,current,former\nmale,65-74,25%,30%"


def places(**deaths):
    return "\n".join(f"{name},male,65-69,Lung cancer,{n}" for name, n in deaths.items())


def test_eurostats_colon_is_not_zero(case, tmp_path):
    whole, smoking = (
        case("colon-as-zero/full-list-complete.tsv"),
        case("colon-as-zero/prevalence.csv"),
    )
    assert round(attribute(whole, prevalence=smoking).attributable["attributable"].sum()) == 171_141
    text = whole.read_text()
    (holed := tmp_path / "deaths.tsv").write_text(text.replace("DE\t9020", "DE\t:"))
    with pytest.raises(InputError, match=r"no figure for C33_C34 \(DE, 2022, male, 85\+\)"):
        attribute(holed, prevalence=smoking)
    lines = (line.split("\t")[0] + "\t:" if ",C25," in line else line for line in text.splitlines())
    holed.write_text("\n".join(lines))
    notes = attribute(holed, prevalence=smoking).info["warnings"]
    assert any("no figure at any age for 'C25'" in note for note in notes)


@pytest.mark.parametrize(("name", "total"), [("eu", "EU27"), ("state", "Statewide")])
def test_a_group_is_not_added_to_its_members(case, name, total):
    folder = case("group-counted-twice")
    results = attribute(folder / f"{name}.csv", prevalence=folder / "p.csv")
    assert len(counted := set(results.attributable["location"])) == 3 and total not in counted


@pytest.mark.parametrize(
    ("deaths", "left_out"),
    [
        ({"Euro area": 900, "Spain": 210, "France": 170, "World": 9000}, {"Euro area", "World"}),
        ({"EU27": 900, "Norway": 20, "Iceland": 3}, set()),
        ({"Union": 900, "Georgia": 210, "Adams": 170, "Clark": 33}, set()),
    ],
)
def test_groups_are_known_by_their_members(run, deaths, left_out):
    results = run(places(**deaths), prevalence=SMOKING)
    assert {*deaths} - {*results.attributable["location"]} == left_out


@pytest.mark.parametrize(
    "deaths",
    [{"Andalucía": 900, "Sevilla": 210, "Madrid": 600}, {"ES61": 900, "ES611": 210, "ES30": 600}],
)
def test_a_region_beside_some_of_its_districts_is_asked_about(run, deaths):
    region, district, _ = deaths
    with pytest.raises(InputError, match=f"'{region}' may be a total of '{district}'"):
        run(places(**deaths), prevalence=SMOKING)
