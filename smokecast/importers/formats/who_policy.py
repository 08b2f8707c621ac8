"""WHO's tables of cigarette prices, taxes and MPOWER levels, long or wide."""

from collections.abc import Iterator, Sequence

import pandas as pd

from smokecast.domain.status_quo import MEASURES, WEAKEST_LEVEL, WHO_LEVELS
from smokecast.files.tables import NUMBER, TEXT, Column, Label, Sheet
from smokecast.files.tables.parts import MUCH
from smokecast.importers.formats import gho
from smokecast.importers.intake import Intake, Ledger
from smokecast.support.notes import Note, note
from smokecast.support.spelling import fold

KIND = "WHO's prices, taxes or MPOWER levels"
CITATION = gho.CITATION
ADVICE = (
    "From the Global Health Observatory, download as CSV the retail price of cigarettes, their "
    "taxes as a share of the price, or the MPOWER overview."
)
TABLE = "today"
#: Each figure's code in a long table, and its header in a wide one.
_NAMES = {
    "price": ("PRICE_PRICE_IN_USD", "price_usd", "In US$ at official exchange rates"),
    "total": (
        "R_total_tax_estimate", "total_tax", "Total tax +",
        "Most sold brand of cigarettes - taxes as a % of price - total tax",
    ),
    "specific": ("R_Sp_excise_estimate", "specific_excise"),
    "ad_valorem": ("R_Ad_val_estimate", "ad_valorem_excise"),
    "vat": ("R_VAT_estimate", "vat", "Value added tax/sales tax"),
    "duties": ("R_imp_duty_estimate", "import_duties"),
    "other": ("R_Other_estimate", "other_taxes"),
    "smoke_free": ("P_Group", "Protect from tobacco smoke"),
    "help_to_quit": ("O_Group", "Offer help to quit tobacco use"),
    "warnings": ("W_Group", "Warn about the dangers of tobacco"),
    "campaigns": ("W_MM_Group", "Anti-tobacco mass media campaigns"),
    "advertising_bans": ("E_Group", "Enforce bans on tobacco advertising"),
}  # fmt: skip
_FIGURES = {fold(text): figure for figure, texts in _NAMES.items() for text in texts}
_LOCATION = ("iso3", *gho.LOCATION, "Countries, territories and areas")
_PARTS = ["specific", "ad_valorem", "vat", "duties", "other"]
_CIGARETTES = "most sold brand of cigarettes"
_OTHER = "other indicators, products or currencies"


def recognises(header: dict[str, str], sheet: Sheet) -> bool:
    """A long table has the header of any GHO export, so its first rows have to tell."""
    cells = (cell for row in sheet.head for cell in row) if gho.recognises(header) else ()
    return any(fold(text) in _FIGURES for text in (*cells, *header.values()) if text != "vat")


def read(intake: Intake) -> pd.DataFrame:
    """Return rows of `location`, `year`, `figure` and `value`, with their accounts."""
    keys = [
        *intake.column("location", TEXT, *_LOCATION, blank=True),
        *intake.column("year", gho.ANY_PERIOD, *gho.YEAR, blank=True),
    ]
    frame = (_long if gho.recognises(intake.header) else _wide)(intake, keys)
    is_unknown = frame["figure"].isin(MEASURES) & ~frame["value"].between(WEAKEST_LEVEL, 5)
    is_unknown |= frame["value"].isna() | (frame["figure"] == "price") & (frame["value"] <= 0)
    frame = intake.drop(frame, is_unknown, "no value")
    for name in frame.columns.intersection(["location", "year"]):
        frame = intake.drop(frame, frame[name].isna(), "not for one country and year")
    # The common checks need a sex and an age, which prices and laws do not have.
    frame = intake.screen(frame.assign(sex=intake.sex or "male", age=15.0, age_end=20.0))
    is_tax = frame["figure"].isin([*_PARTS, "total"])
    if frame["value"][is_tax].max() > 1:
        frame.loc[is_tax, "value"] /= 100
    return frame.astype({"location": str, "figure": str, "year": int})


def _long(intake: Intake, keys: list[Column]) -> pd.DataFrame:
    figure = Label(lambda text: _FIGURES.get(fold(text), _OTHER))
    columns = [
        *intake.column("figure", figure, *gho.INDICATOR),
        *intake.column("unit", figure, "Dim2ValueCode", "Dim2", blank=True),
        *intake.column("product", TEXT, "Dim1", blank=True),
        *intake.column("value", NUMBER, *gho.VALUES["value"], suppressible=True),
    ]
    frame = intake.receive(intake.read([*keys, *columns]).frame)
    if "value" not in frame or "figure" not in frame:
        raise intake.refusal("it lacks a column for the indicator, or one of plain numbers.")
    frame["figure"] = frame["figure"].astype(str)
    if "unit" in frame and "product" in frame:
        products = frame["product"].astype(str).str.lower()
        is_ours = products.str.contains(_CIGARETTES) | products.str.contains("cigarette_mostsold")
        frame.loc[is_ours & (frame["unit"] == "price"), "figure"] = "price"
    return intake.drop(frame, frame["figure"] == _OTHER, _OTHER)


def _wide(intake: Intake, keys: list[Column]) -> pd.DataFrame:
    """Count each figure in a row as a row of its own."""
    columns = [
        column
        for figure, headers in _NAMES.items()
        for column in intake.column(figure, NUMBER, *headers, suppressible=True)
    ]
    frame = intake.read([*keys, *columns]).frame
    names = [[column.name for column in group] for group in (keys, columns)]
    return intake.receive(frame.melt(*names, var_name="figure", ignore_index=False))


def latest(parts: Sequence[pd.DataFrame], ledger: Ledger) -> pd.DataFrame:
    """Return each country's latest figures, from one year for all of its taxes."""
    if not any(map(len, parts)):
        return pd.DataFrame()
    rows = pd.concat(parts, ignore_index=True).assign(subject=TABLE)
    subject = rows["figure"].mask(rows["figure"].isin([*_PARTS, "total"]), "tax")
    last = rows.groupby(["location", subject])["year"].transform("max")
    rows = ledger.drop(rows, rows["year"] < last, "years before the latest")
    rows = ledger.drop(rows, rows.duplicated(["location", "figure"]), "given already")
    for file, used in rows.groupby("file"):
        entry = ledger[file]
        entry.caveats += _caveats(used)
        taxes = used.pivot(index="location", columns="figure", values="value")
        taxes = taxes.reindex(columns=[*_PARTS, "total"])
        if (off := abs(taxes[_PARTS].sum(axis=1, skipna=False) - taxes["total"]) > MUCH).any():
            entry.warn(
                "taxes-miss-total",
                "in {file}, the taxes of {places} do not add up to its total tax. The parts were "
                "used.",
                places=taxes.index[off],
            )
    return rows


def _caveats(rows: pd.DataFrame) -> Iterator[Note]:
    years = " to ".join(map(str, sorted({rows["year"].min(), rows["year"].max()})))
    yield note(
        "who-figures-replace",
        "WHO's figures for {years} replace the built-in ones, even where those are newer.",
        years=years,
    )
    if rows["figure"].isin(MEASURES).any():
        yield note(
            "who-levels-are-laws",
            "WHO's MPOWER levels describe laws. They are taken to be obeyed in full.",
        )


def tables(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return today.csv, if there are rows for it. Its year is that of the price."""
    if rows.empty:
        return {}
    wide = rows.pivot(index="location", columns="figure", values="value").reindex(columns=[*_NAMES])
    parts = wide[_PARTS].dropna()
    table = pd.DataFrame(
        {
            "year": rows[rows["figure"] == "price"].set_index("location")["year"].astype("Int64"),
            "currency": wide["price"].dropna().map(lambda _: "USD"),
            "price": wide["price"],
            "tax_share": wide["total"].drop(parts.index),
            "excise_share": parts["specific"] + parts["ad_valorem"],
            "other_tax_share": parts["duties"] + parts["other"],
            "vat_rate": parts["vat"] / (1 - parts["vat"]),
            **{
                name: wide[name].map(dict(enumerate(shares, WEAKEST_LEVEL)))
                for name, shares in WHO_LEVELS.items()
            },
        }
    )
    return {TABLE: table.dropna(axis=1, how="all").round(4).rename_axis("location").reset_index()}
