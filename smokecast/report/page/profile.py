"""profile.html: one printed sheet, which needs no figure to be drawn."""

from smokecast.domain.status_quo import MEASURES
from smokecast.forecast.country_profile import Fact
from smokecast.report import caveats, key_figures
from smokecast.report.brief import cautions, results
from smokecast.report.language import Language
from smokecast.report.page import markup
from smokecast.report.profile import Findings
from smokecast.report.secondhand import secondhand_line

_RANKED = (
    "cumulative_ylls_averted",
    "cumulative_attributable_deaths_averted",
    "cumulative_dalys_averted",
    "cumulative_health_spending_averted",
)


def profile_page(findings: Findings, language: Language) -> str:
    """Return the file."""
    view, ranked = findings.view, findings.ranked
    rows = [results.row(view, name, ranked, language) for name in _RANKED if view.has(name)]
    rows = [row._replace(differences=[]) for row in rows]  # the measures are not rivals
    largest = max(1e-9, *view.gains.values())
    content = {
        "kicker": language.say("Tobacco control profile"),
        "today": results.today(view, [figure.measure for figure in findings.today], language),
        "survey": key_figures.latest_survey(view, language),
        "facts": [
            (language.term(fact.title), _value(findings, fact, language), *_basis(fact, language))
            for fact in findings.facts
        ],
        "verdict": findings.verdict(language),
        "ranked": [(language.term(name), max(view.gains[name], 0) / largest) for name in ranked],
        "rows": rows,
        "secondhand": secondhand_line(view, ranked[-1:], language),
        "small_print": [*findings.remarks(language), *results.small_print(view, rows, language)],
        "caveats": cautions.cautions(view, language),
        "footer": caveats.credit(view, language),
    }
    title = language.place(view.place, view.name)
    return markup.page([markup.sheet("profile.html", title, view, language, content, room=2200)])


def _value(findings: Findings, fact: Fact, language: Language) -> str:
    if fact.places:
        done, known, guessed = fact.places
        text = language.plural(
            "complete in {done} of {count} place",
            "complete in {done} of {count} places",
            known,
            done=done,
        )
        stand_ins = language.say("{text} (estimated for {count})", text=text, count=guessed)
        return stand_ins if guessed else text
    if fact.name in MEASURES and fact.value in (0, 1):
        return language.say("best practice") if fact.value else language.say("little or none")
    value = float(f"{fact.value:.{6 if fact.given else 2}g}")
    share = language.percent(round(fact.value, 3 if fact.given else 2))
    if fact.name in MEASURES:
        text = language.say("{share} of the full effect", share=share)
    elif fact.name in ("tax_share", "excise_share"):
        text = language.say("{share} of the price", share=share)
    elif fact.name in ("price", "revenue"):
        text = language.money(value, findings.view.run.currency)
    else:
        text = language.number(value) if fact.name == "packs" else share
    return text if fact.given else language.say("about {figure}", figure=text)


def _basis(fact: Fact, language: Language) -> tuple[str, bool]:
    """Return where a fact comes from, and whether that calls for care."""
    if fact.given:
        dated = language.say("your figure for {year}", year=fact.year)
        return dated if fact.year else language.say("your figure"), False
    if fact.stood_in:
        return language.say("estimated from similar places"), True
    return language.say("estimated, to {year}", year=fact.year), False
