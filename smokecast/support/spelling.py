"""Comparing words however they were typed."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)  # every run folds the names of all its dataset's places
def fold(text: str) -> str:
    """Return `text` without letter case, accents, punctuation or stray spaces."""
    # Only Latin accents go: in other scripts the marks tell words apart.
    return " ".join(re.sub(r"[\u0300-\u036f]", "", spelt(text)).split())


def spelt(text: str) -> str:
    """Return `text` as `fold` does, but with its accents: Håbo and Habo are two places."""
    plain = re.sub(r"[.'’`]", "", unicodedata.normalize("NFKD", text.casefold()))
    return " ".join(re.sub(r"[-–—_,;:()/\"]", " ", plain.replace("&", " and ")).split())
