"""The currencies of ISO 4217: their letters, their numbers and their decimals."""

import iso4217

_WITHDRAWN = {"ANG": 532, "BGN": 975, "HRK": 191, "SLL": 694, "ZWL": 932}
"""The standard lists only today's currencies, and older files hold these. Each had two decimals."""
_LISTED = [
    *((letters, number, 2) for letters, number in _WITHDRAWN.items()),
    *(
        (letters, int(str(entry["CcyNbr"])), int(str(entry["CcyMnrUnts"])))
        for letters, entry in iso4217.raw_table.items()
        # Metals and test codes have no minor unit.
        if letters and str(entry["CcyMnrUnts"]).isdigit()
    ),
]
DECIMALS = {letters: decimals for letters, _, decimals in _LISTED}
_LETTERS = {number: letters for letters, number, _ in _LISTED}


def decimals_in(currency: str) -> int:
    """How many decimals an amount is written with. It is two where the currency is not known."""
    return DECIMALS.get(currency, 2)


def currency_numbered(text: str) -> str | None:
    """The letters for a numeric code, which a spreadsheet may have stripped of its zeros or given a decimal.

    >>> [currency_numbered(text) for text in ("392", "048", "36.0", "999", "EUR")]
    ['JPY', 'BHD', 'AUD', None, None]
    """
    digits = text.removesuffix(".0")
    return _LETTERS.get(int(digits)) if digits.isdecimal() and len(digits) <= 4 else None
