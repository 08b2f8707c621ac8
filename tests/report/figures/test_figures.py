"""The figures show the tables' numbers, and their text fits."""

import io
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_hex

import smokecast
from smokecast.report import numbers
from smokecast.report.figures import gallery, lettering, style
from smokecast.report.place_view import subjects

ELIMINATION = "Elimination-2050"


def texts_of(axes):
    ticks = [
        tick.label1
        for axis in (axes.xaxis, axes.yaxis)
        for tick in axis.get_major_ticks(len(axis.get_majorticklocs()))
        if min(axis.get_view_interval()) <= tick.get_loc() <= max(axis.get_view_interval())
    ]
    return [text for text in (*ticks, *axes.texts, axes.xaxis.label) if text.get_text()]


def assert_text_fits(sheet):
    """Nothing overlaps, and each panel's text stays in the cell that the page cuts out."""
    figure = sheet.figure
    figure.draw_without_rendering()
    cells = [(figure.texts, (0, 0, figure.get_figwidth(), sheet.height))]
    cells += zip(map(texts_of, sheet.panels), sheet.boxes, strict=True)
    boxes = []
    for texts, (left, top, width, height) in cells:
        for text in texts:
            box = text.get_window_extent().transformed(figure.dpi_scale_trans.inverted())
            assert left <= box.x0 and box.x1 <= left + width, text
            assert top <= sheet.height - box.y1 and sheet.height - box.y0 <= top + height, text
            boxes.append((text, box.padded(-0.005)))
    assert not [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]


@pytest.mark.parametrize(
    ("run", "place"),
    [("region", None), ("unrelated", "TUV"), ("crowded", None)],
)
def test_no_text_overlaps_or_is_cut_off(request, run, place):
    run_view = request.getfixturevalue(run)._run_view
    with style.styled():
        drawings = list(gallery.draw_all(run_view, subjects(run_view, place), place))
        assert len(drawings) >= 6
        for drawing in drawings:
            assert_text_fits(drawing.sheet)


def test_lines_and_bands_are_the_summarys(region, value):
    yearly, total = region.plot("ylls_averted", location="India").axes
    for axes, measure in ((yearly, "ylls_averted"), (total, "cumulative_ylls_averted")):
        for line, band, name in zip(
            axes.lines[1:], axes.collections, (ELIMINATION, "Less help"), strict=True
        ):
            mean, lower, upper = value(region, measure, name, "IND")
            corners = band.get_paths()[0].vertices
            assert line.get_xydata()[-1].tolist() == [2050, mean]
            assert set(corners[corners[:, 0] == 2050, 1]) == {lower, upper}
            assert axes.get_ylim()[0] <= lower and upper <= axes.get_ylim()[1]


def test_prevalence_has_each_sex_with_its_past(region, value):
    for axes, sex in zip(region.plot().axes, ("both", "male", "female"), strict=True):
        past, _, reference, *_ = axes.lines
        history = region.history.query("location == 'South Asia' and sex == @sex")
        np.testing.assert_array_equal(past.get_ydata(), history["crude_prevalence"])
        expected = value(region, "crude_prevalence", "Reference", "South Asia", sex=sex)[0]
        assert reference.get_ydata()[-1] == expected


def test_the_four_groups_make_up_everyone(harmful, value):
    labels = [text.get_text() for text in harmful.plot("smoking_groups").axes[1].texts][1::2]
    current, former, after, never = (
        value(harmful, measure, "Less help", "GBR")[0]
        for measure in ("smokers", "former_smokers", "former_smokers_after", "never_smokers")
    )
    groups = current, after, former - after, never
    assert labels == [numbers.percent(group / (current + former + never)) for group in groups]


def bar_lengths(axes, along):
    return [path.vertices[2, along] for path in axes.collections[0].get_paths()]


@pytest.mark.parametrize(("name", "along"), [("by_cause", 0), ("by_age", 1)])
def test_bars_add_up_to_the_whole_gain(harmful, value, name, along):
    for axes, unit in zip(harmful.plot(name).axes, ("ylls", "deaths"), strict=True):
        whole = value(harmful, f"cumulative_{unit}_averted", "Less help", "GBR")[0]
        assert sum(bar_lengths(axes, along)) == pytest.approx(whole, rel=1e-4)


def test_places_are_ranked_in_total_and_per_head(unrelated, value):
    places = "CHN", "ESP", "CIV", "TUV"
    totals = [value(unrelated, "cumulative_ylls_averted", ELIMINATION, p)[0] for p in places]
    people = [value(unrelated, "population", "Reference", p, 2022)[0] for p in places]
    in_total, per_head = unrelated.plot("by_location").axes
    assert bar_lengths(in_total, 0) == sorted(totals, reverse=True)
    assert bar_lengths(per_head, 0) == pytest.approx(sorted(1000 * np.divide(totals, people))[::-1])
    assert [text.get_text() for text in in_total.texts][::6] == ["1. China", "4. Tuvalu †"]


def test_a_small_country_is_shown_among_its_larger_neighbours():
    results = smokecast.run("elimination2023.yaml", locations="Oceania", draws=0, data="world-2025")
    labels = [text.get_text() for text in results.plot("by_location", location="TKL").axes[0].texts]
    assert labels[0] == "1. Papua New Guinea †"
    assert labels[-2] in ("17. Tokelau †", "18. Tokelau †")


def test_a_scenario_has_one_colour_everywhere_and_no_two_look_alike(region):
    lines = region.plot("life_expectancy").axes[0].lines[1:]
    bars = region.plot("by_cause").axes[0].collections[0].get_facecolors()[[0, -1]]
    assert [line.get_color() for line in lines] == [to_hex(colour) for colour in bars]
    assert len({str(style.line(n)) for n in range(28)}) == 28


def test_one_sex_and_no_draws_are_said(one_sex):
    figure = one_sex.plot()
    words = [text.get_text() for text in figure.texts]
    assert len(figure.axes) == 1 and not figure.axes[0].collections
    assert "Males" in words and "Point estimates: this run has no uncertainty intervals." in words


def test_names_are_drawn_as_typed_and_a_users_settings_are_left_alone(crowded, names):
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        before = dict(matplotlib.rcParams)
        figure = crowded.plot("ylls_averted")
        figure.savefig(io.BytesIO())
        assert {label.get_size() for label in figure.axes[0].get_xticklabels()} == {10}
        assert figure._repr_png_().startswith(b"\x89PNG")
        assert dict(matplotlib.rcParams) == before
    words = [text.get_text() for text in figure.texts]
    assert set(names[:5]) <= set(words)
    assert style.legible(names[5], "Scenario 6") in words


def test_each_format_is_saved(one_sex, tmp_path):
    paths = style.save(one_sex.plot(), tmp_path / "a.b", style.formats_in("png, SVG,.pdf"))
    starts = {path.name: path.read_bytes()[:4] for path in paths}
    assert starts == {"a.b.png": b"\x89PNG", "a.b.svg": b"<?xm", "a.b.pdf": b"%PDF"}


def test_a_name_that_no_font_has_gets_a_stand_in():
    assert style.legible("Côte\nd'Ivoire Ж", "other") == "Côte d'Ivoire Ж"
    assert style.legible("a\U0010fffd", "other") == "other"


def test_long_names_keep_their_ends():
    short = lettering.shorten("Tax " + "very " * 50 + "2030", 2, 10)
    assert short.startswith("Tax") and short.endswith("2030")
    assert 1.7 < lettering.width(short, 10) <= 2


@pytest.mark.parametrize(
    ("number", "text"),
    [(1.25e9, "1.25 billion"), (-2.5e6, "−2.5 million"), (250e3, "250,000"), (-1e-17, "0")],
)
def test_ticks_are_readable(number, text):
    assert numbers.tick(number) == text
