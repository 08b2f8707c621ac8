from smokecast import load
from smokecast.report import numbers


def test_each_line_of_the_headline_gives_its_own_measure(cli, reference_case):
    options = "--data", reference_case / "dataset", "--draws", 0, "--no-report", "--out", "out"
    printed = cli("run", "elimination2050", *options).out
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    last = load("out").summary.query("scenario == 'Elimination-2050' and year == 2050")
    means = last.set_index("measure")["mean"]
    avoided = means["cumulative_attributable_deaths_averted"]
    for line in (
        f"Years of life saved by 2050 {numbers.count(means['cumulative_ylls_averted'])}",
        f"Smoking deaths avoided by 2050 {numbers.count(avoided)}",
        f"Life expectancy gained in 2050 {numbers.years(means['life_expectancy_gain'])} years",
        f"Adults who smoke in 2050 {numbers.percent(means['crude_prevalence'])}",
    ):
        assert line in lines
    assert lines[2].startswith("Smokers in 2022") and "Net deaths" not in printed
