"""A merchant's name without the order references and branch numbers that make each spelling of it look new.

A name follows from its own spelling alone, so it never changes when more rows come in. Where it is doubtful, the
text stays: two spellings of one shop cost less than two shops under one name.
"""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from fraudlab.domain.transactions import Array, Transactions

_SERVICE = re.compile(
    r"(?i)(?:paypal|sumup|i?zettle|stripe|square|klarna|mercado ?pago|merpago|pagseguro"
    r"|mollie|adyen|payu|sq|sp|pp|iz|tst)"
    r"(?:\s*[*_]\s*|\s+)"
)
"""A payment service's mark. The word after it is the seller's, however odd."""
_WITH_REFERENCE = re.compile(
    r"(?i)(amazon\.(?:com?\.(?:uk|jp|au|br|mx|tr|be)(?=$|\W|\w{9}\b)|com|[a-z]{2})|amzn mktp [a-z]{2}|amazon prime"
    r"|amazon music|amzn ?digital|amzn ?business|kindle svcs|prime video|audible [a-z]{2}|dropbox|facebk|msft|airbnb)"
    r"(?:\W{0,3}(?=[a-z]{0,11}\d)[a-z\d]{6,12}| ?\* ?(?-i:[A-Z]{9,12}))\b.*"
)
"""Billing descriptors in which a reference follows the name, often with nothing between them."""
_DIGIT = re.compile(r"\d")
_WORD = re.compile(r"[^\s*#]+|[*#]")
_NUMBER = re.compile(r"(?i)\(?(?:n[or°º]\.?)?\d[\d\-/.]*\)?,?")
_NUMBER_AFTER_NAME = re.compile(r"(?<=[^\W\d_]{4})[\-_:/]\d{3,}[\d\-]*$")
_RUN = re.compile(r"\d+|[^\W\d_]+")
_NUMBER_MARKS = {"#", "no.", "nr", "nr.", "n°", "nº", "ref", "ref.", "ref:", "fil.", "filiale"}
_NO_NAME = frozenset(
    """merchant merch shop store seller vendor supplier terminal term pos atm mid tid acct account company business
    branch site outlet retailer partner payee customer client user test demo unknown other online web card payment
    purchase transfer check cheque invoice order debit credit restaurant cafe bar hotel market grocery grocer
    supermarket pharmacy station fuel taxi kiosk handler händler haendler laden filiale kartenzahlung commercant
    commerçant magasin marchand boutique carte paiement comercio comércio tienda establecimiento compra pago loja
    lojista estabelecimento negozio esercente winkel butik sklep магазин id no nr the ltd inc llc gmbh""".split()  # noqa: SIM905
)
"""With only these words left, the number was the name."""


def cleaned_name(spelling: str) -> str:
    """The merchant's name in a file's spelling of it.

    >>> [cleaned_name(text) for text in ("AMZN Mktp UK*M89UB10U4", "Tesco Stores 2158", "PAYPAL *INK4U", "Shop 371")]
    ['AMZN Mktp UK', 'Tesco Stores', 'PAYPAL *INK4U', 'Shop 371']
    """
    if not re.search(r"[\d*]", spelling) or "***" in spelling:
        return spelling
    if found := _WITH_REFERENCE.fullmatch(spelling):
        return found[1]
    if not re.search(r"[\s*#]", spelling):
        return spelling
    service = _SERVICE.match(spelling)
    start = service.end() if service else 0
    words = list(_WORD.finditer(spelling, start))
    name = spelling
    for at in reversed(_references([word[0] for word in words], seller=bool(service))):
        name = name[: words[at].start()] + name[words[at].end() :]
    name = " ".join((name if service else _NUMBER_AFTER_NAME.sub("", name)).split())
    if name == spelling:
        return spelling
    name = re.sub(r"(?:\s[\-,*]){2,}\s", " - ", name).strip(" -*#,:;/_")
    return name if _names_someone(name[start:]) else spelling


def name_key(name: str) -> str:
    """The same for names that differ only in case and spacing. An id is taken letter for letter."""
    if " " not in name and _DIGIT.search(name):
        return name
    return " ".join(name.casefold().replace("*", " ").split()) or name


def merchant_rows(rows: Transactions, fits: Callable[[str], bool]) -> Array:
    """True where the merchant's name fits, or the file's spelling of it, or the name it had before a merge."""
    named = rows_named(rows.merchant, rows.names["merchant"], fits)
    return named | rows_named(
        rows.merchant_text, rows.names["merchant_text"], lambda text: fits(text) or fits(_cleaned(text))
    )


def rows_named(codes: Array, names: Sequence[str], fits: Callable[[str], bool]) -> Array:
    """True where a code's name fits. Each name that occurs is tried once."""
    found = np.zeros(len(names) + 1, bool)
    found[codes] = True
    found[-1] = False
    for code in np.flatnonzero(found).tolist():
        found[code] = fits(names[code])
    return found[codes]


_cleaned = lru_cache(maxsize=2**17)(cleaned_name)


def _references(words: list[str], seller: bool) -> list[int]:
    """The positions of the words that are references or branch numbers, with the marks before them."""
    found: set[int] = set()
    for at, word in enumerate(words):
        before = words[at - 1].casefold() if at else ""
        digits = sum(map(str.isdigit, word))
        if at == 0:
            drop = not seller and word.isdigit() and digits >= 6
        elif seller:
            # A number may be all that tells two sellers apart, unless it is as long as a telephone number.
            drop = digits >= 7 or before in _NUMBER_MARKS
        elif _NUMBER.fullmatch(word):
            drop = digits >= 3 or before in _NUMBER_MARKS or word.startswith("0") or at - 1 in found
            # Behind a service that is not known here, a number may be all that names the seller.
            drop &= before != "*" or at + 1 < len(words) or not word.isdigit()
        else:
            drop = _is_reference(word, digits) and (before != "*" or len(_RUN.findall(word)) > 2)
            drop = drop or _is_random(word, digits, starred=before == "*")
        if drop:
            found |= {at, at - 1} if before in _NUMBER_MARKS else {at}
    return sorted(found)


def _is_reference(word: str, digits: int) -> bool:
    """Letters and digits in turn, or mostly digits. "gear4music" and "ladders999.co.uk" are names."""
    if len(word) < 5 or not digits or re.search(r"\.[a-zA-Z]{2}", word):
        return False
    runs = _RUN.findall(word)
    turns = sum(one.isdigit() != other.isdigit() for one, other in pairwise(runs))
    if any(run.isalpha() and len(run) >= 5 for run in runs):
        return turns >= 4 or digits >= 6
    return turns >= 3 or digits >= 4 or (turns == 2 and digits >= 2)


def _is_random(word: str, digits: int, starred: bool) -> bool:
    """Capitals that nobody could say, with a digit among them or behind a star, as in booking references."""
    if not re.fullmatch(r"[A-Z\d]{6,16}", word) or not (digits or (starred and len(word) >= 8)):
        return False
    if not digits:
        return bool(re.search(r"[^AEIOUY]{4}", word)) and len(re.findall("[AEIOUY]", word)) * 5 <= len(word)
    inside = not word.rstrip("0123456789").isalpha()
    return inside and bool(re.search(r"[^AEIOUY\d]{4}|(?<![A-Z])[^AEIOUY\d]{3}(?![A-Z])", word))


def _names_someone(name: str) -> bool:
    words = [word for word in re.findall(r"[^\W\d_]+", name.casefold()) if word not in _NO_NAME]
    return sum(map(len, words)) >= 3 or not "".join(words).isascii()
