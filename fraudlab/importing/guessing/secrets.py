"""Knowing a column of secrets, which is never stored, by its name or by its cells."""

import polars as pl

from fraudlab.importing.guessing.headers import is_secret
from fraudlab.importing.role_words import mentions

_SECRET_CELL = (
    r"^%?B\d{12,19}\^|^;?\d{12,19}[=D]\d{7}"  # the tracks of a magnetic stripe
    r"|^\$(?:2[abxy]|argon2\w*|[156y])\$|^pbkdf2"  # password hashes
    r"|^(?:sk|rk)_(?:live|test)_|^Bearer \S{16}|^eyJ[\w\-]+\.[\w\-]+\.|^-----BEGIN"  # keys and tokens
)
_SAMPLED = 20_000
_MOST_RESULTS = 12


def why_secret(cells: pl.Series, cards: pl.Series, exposed: bool) -> str | None:
    """The reason, if these are secrets. `exposed` says that the file has full card numbers, or no header."""
    at = cells.is_not_null().arg_true().head(_SAMPLED)
    texts = cells.gather(at).cast(pl.String)
    if is_secret(cells.name) or mentions(cells.name, "roles.secret"):
        return (
            None if _are_results(cells.name, cells.drop_nulls().cast(pl.String)) else "a secret, by its name"
        )
    if texts.str.contains(_SECRET_CELL).sum() * 10 > len(texts):
        return "a secret, by its cells"
    named = mentions(cells.name, "roles.link", "roles.trait", "roles.number")
    if exposed and not named and _are_security_codes(texts, cards.gather(at)):
        return "its cells look like security codes"
    return None


def _are_results(name: str, texts: pl.Series) -> bool:
    """Such as "cvv_result" with M and N: it tells how a check went, and holds no code."""
    if texts.is_empty() or texts.n_unique() > _MOST_RESULTS or texts.str.contains(r"\d{2}").any():
        return False
    return bool(texts.str.contains(r"^(?i:.|true|false|yes|no)$").all()) or (
        is_secret(name) and not mentions(name, "roles.secret")
    )


def _are_security_codes(texts: pl.Series, cards: pl.Series) -> bool:
    """Three or four digits that nearly always stay the same on a card, and differ between cards."""
    if texts.is_empty() or texts.str.contains(r"^\d{3,4}$").sum() < 0.85 * len(texts):
        return False
    pairs, count = pl.DataFrame({"card": cards, "code": texts}).n_unique(), cards.n_unique()
    return pairs <= 1.2 * count and texts.n_unique() >= 0.6 * min(count, 900)
