"""report.html: one file, with its pictures, style and script inside."""

import base64
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import yaml

from smokecast.forecast.output.saved import REFERENCE
from smokecast.report import budget, caveats, key_figures, methods, published, sentences
from smokecast.report.by_income import fifths
from smokecast.report.figures import gallery, style
from smokecast.report.figures.frame import WIDTH, scenario_key
from smokecast.report.figures.gallery import Drawing
from smokecast.report.language import Language
from smokecast.report.page import brief, gain_tables, markup
from smokecast.report.place_view import PlaceView, subjects
from smokecast.report.run_view import PER_HEAD, RunView
from smokecast.report.secondhand import secondhand_line
from smokecast.support.notes import sorted_notes


@style.styled()
def write_report(
    run: RunView,
    place: str | None,
    folder: Path,
    language: Language,
    figures_in: Path | None = None,
) -> str:
    """Write the report on a run or one place, with its brief beside it. Return the report's name.

    Its pictures are also saved in `figures_in`, so that none is drawn twice.
    """
    views = subjects(run, place)
    drawings = gallery.draw_all(run, views, place)
    # Each picture is compressed on another core while the next is drawn.
    with ThreadPoolExecutor(1) as other_core:
        under_way = [
            (drawing, other_core.submit(style.to_png, style.pixels(drawing.sheet.figure)))
            for drawing in drawings
        ]
        sheets = [brief.sheet(view, language) for view in views]
    pictures = [(drawing, png.result()) for drawing, png in under_way]
    if figures_in:
        figures_in.mkdir(exist_ok=True)
        for drawing, png in pictures:
            (figures_in / f"{drawing.stem}.png").write_bytes(png)
    name = f"report-{run.slug(place)}.html" if place else "report.html"
    (folder / name).write_text(_page(run, views, sheets, pictures, place), encoding="utf-8")
    (folder / name.replace("report", "brief", 1)).write_text(markup.page(sheets), encoding="utf-8")
    return name


def _page(
    run: RunView,
    views: Sequence[PlaceView],
    sheets: Sequence[markup.Sheet],
    pictures: Sequence[tuple[Drawing, bytes]],
    place: str | None,
) -> str:
    """Return the report on a whole run, or on one `place`. Pictures come as PNG."""
    info = run.forecast.info
    listed = _listed(run, place)
    figures = [_figure(drawing, png) for drawing, png in pictures]
    return markup.render(
        "report.html",
        run=run,
        info=info,
        title=sheets[0].title,
        language="en",
        sheets=sheets,
        loss_elsewhere=[] if place else sentences.loss_elsewhere(views),
        footnote=key_figures.footnote(run),
        places=[
            (
                view,
                {s: key_figures.gains(view, s) for s in run.scenarios},
                caveats.main_caveats(view),
            )
            for view in views
        ],
        opening=sentences.opening,
        budget=budget,
        today=key_figures.today,
        secondhand_line=secondhand_line,
        fifths=fifths,
        latest_survey=key_figures.latest_survey,
        scenario_rows=gain_tables.scenario_rows,
        notes=sorted_notes(info),
        provenance=caveats.provenance(run, place),
        evidence=gain_tables.evidence(run, place),
        surveys=[row for view in views for row in view.surveys.itertuples()],
        figures=figures,
        keys={s: scenario_key(run, s) for s in (REFERENCE, *run.scenarios)},
        headings=gain_tables.headings(run),
        rows=[row for s in run.scenarios for row in gain_tables.rows(run, listed, s)],
        has_locations=len(listed) > 1,
        shown_first=views[0].strongest(1)[0],
        per_head=PER_HEAD,
        estimated=gain_tables.estimated_inputs(run, run.countries(place)),
        as_yaml=_as_yaml,
        paper=published.beside_the_paper(run) if views[0].place == "Global" else None,
        unlike_the_paper=published.near_misses(run) if views[0].place == "Global" else "",
        methods=methods.methods_paragraph(run),
        citation=methods.citation(run),
    )


def _listed(run: RunView, place: str | None) -> list[str]:
    """Return the table's places: all, or else one, those around it and those beside or in it."""
    if place is None:
        totals = run.places.index[run.places["kind"] != "location"].tolist()
        widest = [total for total in totals if total in (*run.outermost, *run.groups)]
        countries = sorted(run.countries(), key=run.names.__getitem__)
        return list(dict.fromkeys([*widest, *countries, *totals]))
    peers = sorted(run.peers(place), key=run.names.__getitem__)
    return list(dict.fromkeys([place, *run.around(place), *run.regions(place), *peers]))


def _figure(drawing: Drawing, png: bytes) -> dict[str, Any]:
    """Return a figure in parts: its words become text, which wraps and takes any script."""
    sheet = drawing.sheet
    return {
        "id": f"figure-{drawing.stem}",
        "place": drawing.place,
        "columns": sheet.columns,
        "caption": sheet.caption,
        "stand_ins": sheet.stand_ins,
        "png": base64.b64encode(png).decode(),
        "size": (WIDTH, sheet.height),
        "panels": [
            (heading, " ".join(f"{inches:.3f}" for inches in box))
            for heading, box in zip(sheet.caption.headings, sheet.boxes, strict=True)
        ],
    }


def _as_yaml(scenario: dict[str, Any]) -> str:
    return yaml.safe_dump(scenario, sort_keys=False, allow_unicode=True, default_flow_style=None)
