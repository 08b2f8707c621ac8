from smokecast.report import numbers
from smokecast.report.page import gain_tables


def test_each_heading_stands_over_its_own_measure(region, value):
    run, scenario = region._run_view, "Elimination-2050"
    (row,) = gain_tables.rows(run, ["IND"], scenario)
    cells = dict(zip(gain_tables.headings(run), row.cells, strict=True))
    for heading, measure, show in [
        ("Years of life saved by 2050", "cumulative_ylls_averted", numbers.count),
        ("Net deaths averted by 2050", "cumulative_deaths_averted", numbers.count),
        ("Life expectancy gain in 2050, years", "life_expectancy_gain", numbers.years),
        ("Prevalence in 2050", "crude_prevalence", numbers.percent),
    ]:
        mean, lower, upper = map(show, value(region, measure, scenario, "IND"))
        assert cells[heading][:2] == (mean, numbers.span(lower, upper))
