"""profile.html: one printed page, which needs no figure to be drawn."""

from smokecast.report import caveats, key_figures
from smokecast.report.page import brief, markup
from smokecast.report.profile import Findings

_NOT_RANKED = "tax_revenue_change"


def page(findings: Findings) -> str:
    """Return a profile's page."""
    view = findings.view
    largest = max(1e-9, *view.gains.values())
    return markup.render(
        "profile.html",
        title="The world" if view.name == "Global" else view.name,
        view=view,
        findings=findings,
        survey=key_figures.latest_survey(view),
        gains=brief.compare(view, findings.ranked, without=_NOT_RANKED),
        bars={scenario: max(gain, 0) / largest for scenario, gain in view.gains.items()},
        footnote=key_figures.footnote(view.run),
        caveats=brief.fitting(caveats.main_caveats(view)),
        provenance=caveats.provenance(view.run, view.place),
    )
