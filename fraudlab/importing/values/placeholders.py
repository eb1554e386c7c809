"""What files write where they have no customer, device or address."""

import polars as pl

from fraudlab.importing.role_words import is_listed

_NOBODY = r"^(?:[0\W_]+|-1|9{6,}|127\.0\.0\.1|::1|(?i:no_?(?:ne|e?-?mail|reply)|null|unknown|n/?a)@.*)$"


def names_nobody(texts: pl.Series) -> pl.Series:
    """True for each such text."""
    wordy = texts.filter(texts.str.contains(r"^\D{1,16}$")).unique()
    words = [text for text in wordy if is_listed(text, "roles.placeholders")]
    return texts.str.contains(_NOBODY) | texts.is_in(words)
