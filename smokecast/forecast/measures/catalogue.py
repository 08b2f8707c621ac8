"""Every table of measures. The files, `to_xarray` and the docs all take them from here."""

from smokecast.forecast.measures.breakdowns import BY_AGE, BY_CAUSE
from smokecast.forecast.measures.illness import ILLNESS, ILLNESS_BY_CAUSE
from smokecast.forecast.measures.measure import Measure
from smokecast.forecast.measures.money import MONEY
from smokecast.forecast.measures.secondhand import SECONDHAND, SECONDHAND_CHILDREN
from smokecast.forecast.measures.summary import SUMMARY

RESULTS_TABLES = {
    table.name: table for table in (SUMMARY, BY_CAUSE, BY_AGE, ILLNESS, ILLNESS_BY_CAUSE, MONEY)
}
#: The table of each measure that has a row for every year.
YEARLY_MEASURES = {
    name: table
    for table in RESULTS_TABLES.values()
    if table.key == "year"
    for name in table.measures
}
#: What headline.csv says that a scenario has brought by the last year.
HEADLINE_MEASURES = (
    "crude_prevalence",
    "cumulative_ylls_averted",
    "cumulative_attributable_deaths_averted",
    "cumulative_deaths_averted",
    "cumulative_life_years_gained",
    "life_expectancy_gain",
    "cumulative_dalys_averted",
    "healthy_life_expectancy_gain",
    "cumulative_health_spending_averted",
    "cumulative_output_gained",
    "cost_per_daly_averted",
    "tax_revenue_change",
)


# These stand apart: no sweep, headline or table of draws has their measures.
RESULTS_TABLES |= {table.name: table for table in (SECONDHAND, SECONDHAND_CHILDREN)}


def find_measure(name: str) -> Measure | None:
    """Return a measure from the first table that has it. A name has one unit in all of them."""
    tables = RESULTS_TABLES.values()
    return next((table.measures[name] for table in tables if name in table.measures), None)
