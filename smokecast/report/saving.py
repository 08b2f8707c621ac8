"""Writing figures and reports, into a folder that `folders.publish` gave."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from smokecast.report.figures import gallery, style
from smokecast.report.page.document import page
from smokecast.report.place_view import subjects
from smokecast.report.run_view import RunView


@style.styled()
def write_figures(run: RunView, place: str | None, folder: Path, formats: Sequence[str]) -> None:
    """Write every figure of a place, or of the whole run."""
    for drawing in gallery.draw_all(run, subjects(run, place), place):
        style.save(drawing.sheet.figure, folder / drawing.stem, formats)


@style.styled()
def write_report(
    run: RunView, place: str | None, folder: Path, figures_in: Path | None = None
) -> str:
    """Write a run's report or a place's brief, and return its name.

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
    pictures = [(drawing, png.result()) for drawing, png in under_way]
    if figures_in:
        figures_in.mkdir(exist_ok=True)
        for drawing, png in pictures:
            (figures_in / f"{drawing.stem}.png").write_bytes(png)
    name = f"report-{run.slug(place)}.html" if place else "report.html"
    (folder / name).write_text(page(run, views, pictures, place), encoding="utf-8")
    return name
