"""Which card each row belongs to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from hashlib import blake2b

import polars as pl

from fraudlab.domain import identities
from fraudlab.domain.card_names import NO_CARD, CardName, card_name, stands_alone
from fraudlab.domain.card_numbers import LONGEST, full_number, is_calendar, passes_luhn
from fraudlab.domain.clock import DAY
from fraudlab.domain.errors import FileError
from fraudlab.domain.words import counted
from fraudlab.importing.guessing.headers import meanings
from fraudlab.importing.meanings import Meaning
from fraudlab.importing.options import Guesses
from fraudlab.importing.readers.cells import Sheet, choose, spread, whole_numbers
from fraudlab.importing.repeats import TELLING_ID
from fraudlab.importing.statuses import CARDS_OF_A_CUSTOMER
from fraudlab.importing.values.placeholders import names_nobody
from fraudlab.importing.words import has_stem

_EXCEL_DIGITS = 15
_BUSIEST_DAY = 20
"""No one person makes more payments than this on most days."""
_BY_ADDRESS = "mailto:"
"""It marks an e-mail address that stands in for a card, and so is stored as a keyed hash."""
_MASKED_IN_TEXT = r"(?<![\w*•])(?:\d[\d \-]{2,8})?(?:[*xX•]{2,}[ \-]?)+\d{4,5}\b"
_NUMBER_IN_TEXT = _MASKED_IN_TEXT + r"|(?<!\d )\b\d{4}(?:[ \-]?\d{4}){3}\b(?! \d\d\b)"
_CARD_ENDING = r"(?i)\b(?:card|account)\b.{0,20}\bending(?: in| with)?:? ?(\d{4,5})\b"


@dataclass(frozen=True)
class Cards:
    names: list[CardName]
    positions: pl.Series
    """Each row's place in `names`."""
    luhn: pl.Series


def card_cells(
    cells: Mapping[str, pl.Series], money: pl.DataFrame, paid: pl.Series, table: Sheet, guesses: Guesses
) -> tuple[pl.Series, bool]:
    """Each row's text for its card, and whether that is no more than the file's name.

    `paid` marks the rows that have a date and an amount.
    """
    given = (guesses.options.card or "").strip() or None
    if "card" in cells and cells["card"].count():
        texts = _written_cards(cells, given, guesses)
        if given and not texts.null_count():
            guesses.warnings.append(
                f'The given name (--card) was not used: "{cells["card"].name}" names the card of every row '
                "(--map card= leaves that column out)."
            )
        if given or not (lacking := texts.is_null() & paid).any():
            return (texts.fill_null(given) if given else texts), False
        if not _is_statement(cells, money["amount"].filter(lacking), table, guesses):
            return _with_stand_ins(texts, cells, money, paid, guesses), False
        given = _card_of_statement(texts.filter(paid), table)
        guesses.notes.append(
            f'The rows that name no card were given to "{card_name(given).shown}" (--card names another).'
        )
        return texts.fill_null(given), False
    stated = given or stated_card(table.preamble)
    if not given and (evidence := _many_holders(cells, money["time"].filter(paid), bool(stated), guesses)):
        guesses.settled["holders"] = "many"
        guesses.warnings.append(
            f"There is no card column, and {evidence}, so the rows are not taken for one card's "
            "(--card names one for all, and --map card=COLUMN chooses a column)."
        )
        return _with_stand_ins(
            pl.repeat(None, len(paid), dtype=pl.String, eager=True), cells, money, paid, guesses
        ), False
    name = stated or table.card or table.name
    guesses.settled["card"] = card_name(name).shown
    if not given:
        guesses.warnings.append(
            f'There is no card column, so all rows are of one card, "{card_name(name).shown}". '
            "You can give it another name (--card), choose a column (--map card=COLUMN), or say that it is a "
            "seller's file (--side seller)."
        )
    return pl.repeat(name, len(paid), dtype=pl.String, eager=True), not stated


def _written_cards(cells: Mapping[str, pl.Series], given: str | None, guesses: Guesses) -> pl.Series:
    texts = cells["card"].fill_null(cells["account"]) if "account" in cells and not given else cells["card"]
    # Quotes keep a spreadsheet from rounding a number.
    if texts.str.starts_with("'").any():
        texts = texts.str.replace(r"^'(.*?)'?$", "${1}")
    texts = whole_numbers(texts)
    if "order" in cells and has_stem(cells["card"].name, "person"):
        # A shop gives all of its guests one customer's number, such as 0.
        texts = choose(~names_nobody(texts), texts)
    if "owner" not in cells:
        return texts
    owners = whole_numbers(cells["owner"])
    if not guesses.layout:
        return owners.fill_null("") + "/" + texts
    # A known source's last four digits are told apart by the BIN or the brand. Any longer text needs no help.
    ending = choose(texts.str.contains(r"^\d{1,4}$"), texts.str.zfill(4))
    start = choose(owners.str.contains(r"^\d{6,8}$"), owners.str.head(6) + "******", owners + "/")
    return (start + ending).fill_null(ending).fill_null(texts)


def _many_holders(
    cells: Mapping[str, pl.Series], times: pl.Series, stated: bool, guesses: Guesses
) -> str | None:
    """What shows that a table with no card column is not one person's, if anything does."""
    if "side" in guesses.settled:
        return "it is a seller's file" if guesses.seller else None
    if stated or "balance" in cells:
        return None
    if (guesses.options.holders or guesses.remembered.holders) == "many":
        return "such files have been of many holders"
    for field, evidence in (("customer", "customers"), ("email", "customers"), ("order", "orders")):
        if field in cells and cells[field].count() * 2 > len(times):
            return f'"{cells[field].name}" names {evidence}'
    if "stages" in guesses.settled or any(each.meaning is Meaning.CHARGEBACK for each in guesses.values):
        return "it has a processor's stages or chargebacks"
    daily = (times // DAY).unique_counts().median() if len(times) else 0
    return "it has more payments a day than one person makes" if daily > _BUSIEST_DAY else None  # type: ignore[operator]


def _with_stand_ins(
    texts: pl.Series, cells: Mapping[str, pl.Series], money: pl.DataFrame, paid: pl.Series, guesses: Guesses
) -> pl.Series:
    """A payment with no card is known by its customer, or else stands alone."""
    lacking = int((texts.is_null() & paid).sum())
    for field in ("customer", "email"):
        if field in cells:
            named = whole_numbers(choose(~names_nobody(cells[field]), cells[field]))
            texts = texts.fill_null(choose(named.str.contains("@", literal=True), _BY_ADDRESS + named, named))
    at = (texts.is_null() & paid).arg_true()
    told = {"known by the customer": lacking - len(at), "standing alone": len(at)}
    guesses.notes.append(
        f"There is no card in {counted(lacking, 'row')}: "
        + " and ".join(f"{n:,} {how}" for how, n in told.items() if n)
        + "."
    )
    if at.is_empty():
        return texts
    rows = money[at].select(
        id=pl.lit(cells.get("id", cells.get("order", texts)).gather(at)),
        moment=pl.col("time") - (pl.col("offset").fill_null(0) if "offset" in money.columns else 0),
        amount="amount",
    )
    # The name follows from the payment alone, so that another export of it gets the same. A short id may come again.
    unnamed = pl.format("{} {} {}", "moment", "amount", pl.int_range(pl.len()).over("id", "moment", "amount"))
    short = pl.format("{} {}", "id", pl.col("moment").min().over("id"))
    keys = rows.select(
        pl.when(pl.col("id").str.len_bytes() >= TELLING_ID).then("id").otherwise(short).fill_null(unnamed)
    )
    names = [NO_CARD + blake2b(key.encode(), digest_size=6).hexdigest() for key in keys.to_series().to_list()]
    return texts.clone().scatter(at, names)


def _is_statement(cells: Mapping[str, pl.Series], lacking: pl.Series, table: Sheet, guesses: Guesses) -> bool:
    """In one customer's statement, repayments and transfers name no card. `lacking` are such rows' amounts."""
    signs = cells.keys() & {"balance", "credit"} or guesses.settled.get("spending") == "negative"
    shown = signs or stated_card(table.preamble) or (lacking < 0).all()
    return bool(shown) and not guesses.seller and cells["card"].n_unique() <= CARDS_OF_A_CUSTOMER


def _card_of_statement(texts: pl.Series, table: Sheet) -> str:
    cards = texts.drop_nulls().unique()
    return cards[0] if len(cards) == 1 else stated_card(table.preamble) or table.card or table.name


def read_cards(texts: pl.Series, typed: bool, warnings: list[str]) -> Cards:
    distinct = texts.unique(maintain_order=True)
    listed = distinct.to_list()
    numbers = [None if stands_alone(text) or is_calendar(text) else full_number(text) for text in listed]
    _refuse_rounded(distinct, [number for number in numbers if number], typed)
    passed = [passes_luhn(number) if number and len(number) <= LONGEST else None for number in numbers]
    if passed.count(False) > passed.count(True):
        warnings.append("Most card numbers fail the Luhn test, so they are taken for tokens and not tested.")
        passed = [None] * len(passed)
    positions = spread(texts, distinct, pl.int_range(len(distinct), dtype=pl.UInt32, eager=True))
    luhn = pl.Series(passed, dtype=pl.Boolean).cast(pl.Int8).gather(positions)
    return Cards(list(map(_name_of, listed)), positions, luhn)


def _name_of(text: str) -> CardName:
    if not text.startswith(_BY_ADDRESS):
        return card_name(text)
    address = text.removeprefix(_BY_ADDRESS)
    return CardName(identities.masked(address), identities.identity_of(address), secret=True)


def full_numbers(texts: pl.Series) -> frozenset[str]:
    """Without leading zeros, as `scrub` takes them."""
    numbers = (full_number(text) for text in texts.drop_nulls().unique() if not text.startswith(NO_CARD))
    return frozenset(number.lstrip("0") for number in numbers if number)


def _refuse_rounded(texts: pl.Series, numbers: Sequence[str], typed: bool) -> None:
    """A spreadsheet keeps 15 digits of a number, and often writes fewer."""
    long = [number for number in numbers if len(number) > _EXCEL_DIGITS]
    # One token in ten ends in a zero, so a lone number is suspect only where cells hold numbers.
    zeroed = len(long) > (not typed) and all(not number[_EXCEL_DIGITS:].strip("0") for number in long)
    if texts.str.contains(r"^\d(?:[.,]\d+[eE]\+?|[eE]\+)\d{1,3}$").any() or (
        zeroed and sum(map(passes_luhn, long)) <= len(long) / 2
    ):
        raise FileError(
            "a spreadsheet has rounded the card numbers (as in 4.11111E+15, or with zeros after 15 digits), so "
            "different cards would merge. Export the file again with the card column as text."
        )


def stated_card(preamble: Sequence[Sequence[str]], strict: bool = False) -> str | None:
    """A card number anywhere in the lines above the header, or else what a label such as "Account:" names.

    With `strict`, the label must be of a card or an account, and not of a person.
    """
    labelled = []
    for row in preamble:
        if number := re.search(_NUMBER_IN_TEXT, " ; ".join(row)):
            label = meanings(re.split(r"[:;\d]", row[0])[0])
            whole = full_number(number[0]) and passes_luhn(re.sub(r"\D", "", number[0]))
            if not is_calendar(number[0]) and ("card" in label or whole or not full_number(number[0])):
                return number[0]
        parts = [part.strip() for cell in row for part in cell.split(":") if part.strip()]
        if ending := re.search(_CARD_ENDING, " ".join(row)):
            labelled.append((0.0, ending[1]))
        elif len(parts) > 1 and "card" in meanings(parts[0]) and not meanings(parts[1]):
            if strict and not has_stem(parts[0], "card", "account"):
                continue
            labelled.append((meanings(parts[0])["card"], parts[1]))
    return min(labelled)[1] if labelled else None
