"""What a run of the whole world shows the paper's reader."""

import copy
from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import smokecast
from smokecast.cli.printing import print_headline
from smokecast.datasets.world.editions import GBD_2019
from smokecast.report import numbers, published
from smokecast.report.figures import bars, gallery, style, world_map
from smokecast.report.run_view import RunView
from tests.report.figures.test_figures import assert_text_fits

GRADUAL = {"prevalence": 0.05, "year": 2050, "after": "continue"}
SAVED = "cumulative_ylls_averted"


@pytest.fixture(scope="module")
def whole():
    """The published scenario, under a name of the user's."""
    return smokecast.run({"name": "Mine", "target": GRADUAL}, draws=0)


def compared(results, *args, **keys):
    return published.beside_the_paper(altered(results, *args, **keys))


def altered(results, dataset=None, risks="default", **keys):
    """Return a view of the same tables, had they been asked for otherwise."""
    info = copy.deepcopy(results.info)
    info["scenarios"][0] |= keys
    info["dataset"] |= dataset or {}
    forecast = replace(results._forecast, info=info | {"risks": risks})
    return RunView(forecast, is_untouched=True)


def target(**keys):
    return {"start": 2023, "sex": "both", **GRADUAL, **keys}


def test_our_figures_stand_beside_the_papers(whole, value):
    found = compared(whole)
    rows = {row.label: row for row in found.groups["Mine (the paper's Elimination-2050)"]}
    papers = {"both": "876 million", "male": "735 million", "female": "141 million"}
    for (sex, theirs), row in zip(papers.items(), rows.values(), strict=False):
        ours = numbers.count(value(whole, SAVED, "Mine", "Global", sex=sex)[0])
        assert (row.ours, row.published) == (ours, theirs)
    assert rows["Life expectancy gain (years), females"].published == "0.2"
    assert "newer surveys" in found.reason
    assert found.command == "smokecast run elimination2050.yaml --data world-gbd2019"


def test_the_terminal_and_the_report_give_it(whole, tmp_path, capsys):
    print_headline(whole, tmp_path)
    for text in (capsys.readouterr().out, whole.save_report(tmp_path).read_text("utf-8")):
        assert "876 million" in text and "--data world-gbd2019" in text
        assert "ages 10 to 14" in " ".join(text.split())


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ([target(sex="male"), target(sex="female")], "Elimination-2050"),
        (target(prevalence=0, year=2023, after="hold"), "Elimination-2023"),
        (target(prevalence=None, reduction=1, year=2023), "Elimination-2023"),
    ],
)
def test_a_scenario_is_known_by_what_it_does(whole, given, name):
    assert f"Mine (the paper's {name})" in compared(whole, target=given).groups


@pytest.mark.parametrize(
    "keys",
    [
        {"target": target(prevalence=0.04)},
        {"target": target(start=2027)},
        {"target": target(sex="male")},
        {"target": target(after="hold")},
        {"target": [target(), target(prevalence=0, locations=["NZL"])]},
        {"locations": ["CHN", "IND"]},
    ],
)
def test_a_published_name_is_not_enough(whole, keys):
    assert compared(whole, name="Elimination-2050", **keys) is None
    said = published.near_misses(altered(whole, name="Elimination-2050", **keys))
    assert "is not the paper's Elimination-2050" in said and "run elimination2050.yaml" in said


def test_only_a_near_miss_is_told_that_it_is_not_compared(whole, tmp_path, capsys, monkeypatch):
    assert not published.near_misses(whole._run_view)
    assert not published.near_misses(altered(whole, target=target(year=2040)))
    monkeypatch.setitem(whole._run_view.keys("Mine")["target"], "after", "hold")
    print_headline(whole, tmp_path)
    assert "“Mine” is not the paper's Elimination-2050" in capsys.readouterr().out


def test_part_of_the_world_is_not_compared(region):
    assert published.beside_the_paper(region._run_view) is None


def test_the_reason_fits_the_run(whole):
    vintage = {"name": f"Built-in {GBD_2019}", "edition": GBD_2019}
    assert not compared(whole, vintage).command
    assert "newer surveys" not in compared(whole, vintage).reason
    assert "under 5%" in compared(whole, vintage).reason
    assert "5%" not in compared(whole, vintage, target=target(prevalence=0, year=2023)).reason
    scaled = compared(whole, vintage, risks="cohort_studies")
    assert "cohort studies" in scaled.reason and scaled.command
    assert "your own data" in compared(whole, {"name": "My surveys"}).reason


@pytest.mark.parametrize("place", ["Global", "Western Europe", "Oceania", "Caribbean"])
def test_every_country_has_a_circle_clear_of_the_others(whole, place):
    (axes,) = whole.plot("map", location=place).axes
    boxes = [path.get_extents() for path in axes.collections[0].get_paths()]
    assert len(boxes) == len(whole._run_view.countries(place))
    centres = [complex(*box.get_points().mean(axis=0)) for box in boxes]
    assert min(abs(a - b) for a, b in combinations(centres, 2)) > 0.97 * boxes[0].width
    assert all(axes.viewLim.contains(*corner) for box in boxes for corner in box.get_points())


def test_each_circle_has_the_colour_of_its_gain(whole, value):
    run = whole._run_view
    sheet = gallery.draw(run, "map", None)
    labels = {key.colour: key.label for key in sheet.caption.keys}
    colours = sheet.panels[0].collections[0].get_facecolors()
    gains = run.per_head("Mine")["mean"]
    for place, colour in zip(run.countries(), colours, strict=True):
        label = labels[to_hex(colour)].replace("Under", "0 to").replace("or more", "to inf")
        low, high = map(float, label.split(" to "))
        assert low <= gains[place] < high


def test_a_province_is_not_taken_for_a_country():
    assert world_map.position("CAN") and world_map.position("PSE")
    assert not any(map(world_map.position, ["CA", "Georgia", "124", "北京", " "]))


def test_a_loss_has_another_shape_and_says_so(region):
    sheet = gallery.draw(region._run_view, "map", None)
    gain, loss = ({len(p) for p in axes.collections[0].get_paths()} for axes in sheet.panels)
    assert gain != loss and "A square marks a loss." in sheet.caption.note


def test_the_super_regions_dots_are_the_summarys(whole, value):
    panels = iter(whole.plot("by_super_region").axes)
    for measure in ("prevalence", "yll_rate", "life_expectancy"):
        for sex in ("male", "female"):
            axes = next(panels)
            places = [text.get_text() for text in axes.texts[::2]]
            assert len(places) == 8
            states = ("Reference", 2022), ("Reference", 2050), ("Mine", 2050)
            for line, (name, year) in zip(axes.lines, states, strict=True):
                expected = [value(whole, measure, name, p, year, sex)[0] for p in places[::7]]
                np.testing.assert_array_equal(line.get_xdata()[::7], expected)


def test_all_21_regions_are_ranked_and_the_text_fits(whole):
    run = whole._run_view
    with style.styled():
        sheets = [gallery.draw(run, name, None) for name in ("by_region", "by_super_region")]
        assert len(sheets[0].panels[0].collections[0].get_paths()) == 21
        for sheet in (*sheets, gallery.draw(run, "by_super_region", "High-income")):
            assert_text_fits(sheet)


@pytest.mark.parametrize("name", ["map", "by_super_region", "sensitivity"])
def test_one_country_is_told_what_a_figure_needs(harmful, name):
    with pytest.raises(smokecast.InputError, match=r"Run more locations|--sensitivity"):
        harmful.plot(name)


def test_an_interval_shows_inside_a_dark_bar():
    figure = Figure(figsize=(2, 1), dpi=200)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 2), ylim=(0, 1))
    values, key = np.array([[[1.5, 0.2, 1.8]]]), SimpleNamespace(colour=style.INK)
    bars.grouped_bars(axes, np.zeros(1), 1, values, [key], bounded=True, upright=False)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    across_the_line = np.asarray(canvas.buffer_rgba())[90:110, 200, 0]
    assert np.ptp(across_the_line) > 128
