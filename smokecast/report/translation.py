"""A language other than English: sentences from its catalogue, and all else from Babel."""

import re
from collections.abc import Iterable
from functools import cache
from gettext import GNUTranslations
from io import BytesIO

from babel import Locale, lists, numbers
from babel.core import get_global
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

from smokecast.domain.money import Currency
from smokecast.domain.places.countries import country_code
from smokecast.report.language import CATALOGUES, Language
from smokecast.report.numbers import minus

_DIGITS = re.compile("[#0][#0,.]*")


class Translation(Language):
    def __init__(self, code: str) -> None:
        self.code, self._locale = code, Locale.parse(code)
        # Compiled as it is read, so that the .po file is all that there is to a language.
        compiled = BytesIO()
        with (CATALOGUES / f"{code}.po").open("rb") as file:
            write_mo(compiled, read_po(file))
        self._catalogue = GNUTranslations(BytesIO(compiled.getvalue()))
        # Chinese has no word here for a thousand, and counts in ten thousands.
        self._least_in_words = 1e4 if self._compact(1000).isdigit() else 1e6

    def plural(self, one: str, several: str, count: int, /, **values: object) -> str:
        return self._catalogue.ngettext(one, several, count).format(count=count, **values)

    def term(self, text: str) -> str:
        return text and self._catalogue.gettext(text)  # an empty text would find the header

    def place(self, id_: str, name: str) -> str:
        # A user's own place may have a country's code, or its name, but is that country with both.
        if country_code(name) == id_ and (known := get_global("territory_aliases").get(id_)):
            return self._locale.territories.get(known[0], name)
        return super().place(id_, name)

    def listed(self, items: Iterable[str]) -> str:
        return lists.format_list(list(items), locale=self._locale)

    def number(self, value: float) -> str:
        if abs(value) >= self._least_in_words:
            return minus(self._compact(value))
        return minus(self._plain(value))

    def percent(self, share: float) -> str:
        rounded = round(share, 9) + 0.0
        return minus(numbers.format_percent(rounded, None, self._locale, False))

    def money(self, amount: float, currency: Currency) -> str:
        # Babel's own compact money is abbreviated, as in "3,4 Md $US", so its pattern is filled.
        pattern = self._locale.currency_formats["standard"].pattern.partition(";")[0]
        symbol = numbers.get_currency_symbol(currency.code, self._locale)
        symbol += "\xa0" * (symbol[-1].isalpha() and pattern.startswith("¤#"))
        written = _DIGITS.sub(self._amount(abs(amount)), pattern).replace("¤", symbol)
        return "−" * (amount < 0) + written

    def _plain(self, value: float) -> str:
        return numbers.format_decimal(round(value, 9) + 0.0, None, self._locale, False)

    def _compact(self, value: float) -> str:
        return numbers.format_compact_decimal(
            value, format_type="long", locale=self._locale, fraction_digits=6
        )


translation = cache(Translation)


def own_name(code: str) -> str:
    """Return what a language calls itself."""
    name = Locale.parse(code).get_display_name() or code
    return name[:1].upper() + name[1:]
