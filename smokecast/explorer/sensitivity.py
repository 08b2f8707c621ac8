"""What moves the result of the page's scenario. It takes a few seconds, so it waits to be asked."""

from typing import Any

from smokecast.explorer.answers import view_of
from smokecast.explorer.questions import Question
from smokecast.explorer.workbench import Workbench
from smokecast.forecast.execution.stream import Progress
from smokecast.report import caveats, numbers, sensitivity


def tornado(bench: Workbench, question: Question, progress: Progress) -> dict[str, Any]:
    """Return the bars of a question's first scenario, longest first."""
    scenario = question.scenarios[0]
    results = bench.forecaster(question.risks).run(scenario, sensitivity=True, progress=progress)
    view = view_of(results, question)
    if not sensitivity.has_bars(view):
        return {"bars": [], "lead": sensitivity.NO_BARS}
    middle = sensitivity.point_estimate(view, scenario.name)
    rows = sensitivity.bars(view, scenario.name)
    return {
        "lead": f"Years of life saved by {view.run.last_year}, with one thing changed at a time. "
        f"The upright line is the point estimate, {numbers.minus(numbers.count(middle))}.",
        "middle": middle,
        "place": question.place.name,
        "scenario": scenario.name,
        "unit": f"Years of life saved by {view.run.last_year}",
        "provenance": caveats.provenance(view.run, view.place),
        "bars": rows[["input", "low", "high", "is_choice", "text"]].to_dict("records"),
        "kinds": {"input": sensitivity.INPUT, "choice": sensitivity.CHOICE},
        "notes": [sensitivity.HOW_TO_READ, *sensitivity.left_out(view.run)],
    }
