"""One country's deaths today under the other set of risks, and which set suits it."""

from smokecast.forecast.output.headline import other_risks_ratio
from smokecast.forecast.output.saved import REFERENCE
from smokecast.report.language import ENGLISH, Language, marked
from smokecast.report.place_view import PlaceView

#: By the set that the run used.
_OTHER = {
    "default": marked(
        "The higher risks found by American cohort studies would give about {deaths} deaths from "
        "smoking in {year}, and larger gains."
    ),
    "cohort_studies": marked(
        "The lower risks of the Global Burden of Disease Study would give about {deaths} deaths "
        "from smoking in {year}, and smaller gains."
    ),
}
_HIGHER = marked("In this part of the world, national counts are mostly nearer the higher figure.")
_LOWER = marked(
    "In this part of the world, the few national counts are mostly nearer the lower figure."
)
_UNKNOWN = marked("There are too few national counts in this part of the world to say which suits.")
#: By the end of a GBD region's name. docs/method/validation.md has the counts.
NEARER_HIGHER = "Western Europe", "North America", "Australasia", "Latin America"
NEARER_LOWER = "East Asia", "South Asia", "Southeast Asia", "Asia Pacific", "Sub-Saharan Africa"


def other_risks(view: PlaceView, language: Language = ENGLISH) -> str:
    """Return the two sentences, or nothing for a region or for a dataset's own risks."""
    info = view.run.forecast.info
    ratio = other_risks_ratio(info, view.place)
    deaths = view.at("attributable_deaths", REFERENCE, view.today)
    if ratio is None or deaths is None:
        return ""
    rounded = language.number(float(f"{deaths[0] * ratio:.2g}"))
    figure = language.say(_OTHER[info["risks"]], deaths=rounded, year=view.today)
    region = str(view.run.places.at[view.place, "region"])
    suits = _HIGHER if region.endswith(NEARER_HIGHER) else _UNKNOWN
    return f"{figure} {language.say(_LOWER if region.endswith(NEARER_LOWER) else suits)}"
