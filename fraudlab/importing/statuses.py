"""Reading the status and type columns: what each of their values means, and so what each row is."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from fraudlab.domain.card_numbers import scrub
from fraudlab.domain.words import counted
from fraudlab.importing.meanings import EVENTS, STAGES, Meaning
from fraudlab.importing.options import Guesses, StatusValue
from fraudlab.importing.readers.cells import choose, convert, quoted, whole_numbers
from fraudlab.importing.role_words import is_listed
from fraudlab.importing.values.declines import read_declined
from fraudlab.importing.words import holds_phrase, means, plain, section, words

MEANINGS = pl.Enum([each.value for each in Meaning])
CARDS_OF_A_CUSTOMER = 10
_MOST_SHOWN = 40
"""Of a column's values, the commonest so many are offered to the user."""


class Statuses(NamedTuple):
    meaning: pl.Series
    """Each row's meaning, or null where no column says anything."""
    text: pl.Series
    """The value that gave it."""
    kind: pl.Series
    """What the type column alone says."""
    refund: pl.Series
    """Whether any column calls the row a refund, even if it failed."""
    kind_text: pl.Series
    staged: bool = False
    """Whether the rows are steps in payments' lives."""
    typed: bool = False
    """Whether a chargeback is a type of row here, beside the sale, and not a state that a sale is in."""

    def among(self, *meanings: Meaning) -> pl.Series:
        return self.meaning.is_in([each.value for each in meanings]).fill_null(False)


def meaning_of(text: str) -> Meaning | None:
    """By the words of resources/import_words.toml, which must be the whole value."""
    word = plain(text)
    return next((Meaning(name) for name, listed in section("meanings").items() if word in listed), None)


def read_statuses(cells: Mapping[str, pl.Series], guesses: Guesses) -> Statuses | None:
    """None for a table with no such column."""
    fields: dict[str, str] = {}
    for field in ("kind", "status", "declined"):
        if field in cells:
            fields.setdefault(cells[field].name, field)
    if not fields:
        return None
    texts = {field: whole_numbers(cells[field]) for field in fields.values()}
    guessed = {field: _guessed(field, texts[field], cells, guesses) for field in texts}
    staged = bool(guesses.layout and guesses.layout.stages) or _shows_stages(guessed, texts, cells)
    if staged:
        guesses.settled["stages"] = "yes"
    if not (staged or guesses.layout):
        guessed = {field: _unstaged(field, guessed[field], guesses) for field in guessed}
    said = {field: column_meanings(field, texts[field], guessed[field], guesses) for field in texts}
    rows = pl.DataFrame(said)
    if (
        staged
        and "kind" in texts
        and len(
            odd := texts["kind"]
            .filter(rows.select(pl.all_horizontal(pl.all().is_null())).to_series())
            .drop_nulls()
        )
    ):
        guesses.warnings.append(
            f'Values of "{odd.name}" such as {quoted(odd[0])} are not known, in {counted(len(odd), "row")}. '
            "Each is taken for a payment, unless another has its id and amount "
            "(--means VALUE=MEANING says what it is)."
        )
    first = rows.select(pl.min_horizontal(pl.all().to_physical())).to_series()
    meaning = pl.Series(list(MEANINGS.categories), dtype=MEANINGS).gather(first)
    if "status" in texts and not staged and of_many_people(cells):
        _warn_of_doubtful_sales(texts["status"], meaning, guesses)
    text = pl.select(pl.coalesce(pl.when(pl.lit(said[f] == meaning)).then(pl.lit(texts[f])) for f in said))
    kind = said.get("kind", meaning.clear(len(meaning)))
    refund = rows.select(pl.any_horizontal(pl.all() == Meaning.REFUND).fill_null(False)).to_series()
    typed = staged or ("kind" in texts and any(means(value, "sales") for value in guessed["kind"]))
    return Statuses(
        meaning, text.to_series(), kind, refund, texts.get("kind", text.to_series()), staged, typed
    )


def column_meanings(
    field: str, cells: pl.Series, guessed: Mapping[str, Meaning | None], guesses: Guesses
) -> pl.Series:
    """Each row's meaning by one column: the user's word, or else the layout's, or else the guess."""
    given = {**guesses.remembered.meanings, **guesses.options.meanings}
    chosen = {key.casefold(): Meaning(word) for key, word in given.items()}
    counts = cells.drop_nulls().alias("value").value_counts(name="rows")
    found: dict[str, Meaning] = {}
    for value, rows in counts.sort("rows", "value", descending=[True, False]).iter_rows():
        found[value] = (
            chosen.get(f"{cells.name}:{value}".casefold())
            or chosen.get(value.casefold())
            or (guesses.layout.meaning(field, value) if guesses.layout else None)
            or guessed.get(value)
            or Meaning.NOTHING
        )
        if len(found) <= _MOST_SHOWN:
            guesses.values.append(StatusValue(field, cells.name, scrub(value), rows, found[value]))
    known = {value: meaning.value for value, meaning in found.items() if meaning is not Meaning.NOTHING}
    return convert(cells, known.get, pl.String).cast(MEANINGS)


def unsettled(statuses: Statuses, cells: Mapping[str, pl.Series], guesses: Guesses) -> pl.Series:
    """Why a row's status sets it aside, or null. A statement lists a pending payment again once it is booked."""
    left_out = [Meaning.IGNORE]
    if not (statuses.staged or guesses.layout or guesses.seller or of_many_people(cells)):
        left_out += [Meaning.PENDING, Meaning.VOIDED]
    failed = statuses.refund & statuses.among(Meaning.DECLINED, Meaning.VOIDED)

    def reason(text: str) -> str:
        return "pending" if means(text, "yes") else f"not settled ({text.lower()})"

    ignored = convert(choose(statuses.among(Meaning.IGNORE), statuses.text), quoted, pl.String)
    return (
        (ignored + " is no payment")
        .fill_null(convert(choose(statuses.among(*left_out), statuses.text), reason, pl.String))
        .fill_null(choose(failed, "a refund that did not go through").cast(pl.String))
    )


def of_many_people(cells: Mapping[str, pl.Series]) -> bool:
    """Whether the table is a shop's or an issuer's, and no one customer's statement."""
    if "balance" in cells:
        return False
    named = cells.keys() & {"order", "customer", "email"}
    return bool(named) or ("card" in cells and cells["card"].n_unique() > CARDS_OF_A_CUSTOMER)


def reference_cells(cells: Mapping[str, pl.Series]) -> pl.Series | None:
    """What ties the rows of one payment together."""
    return cells.get("id", cells.get("order"))


def _guessed(
    field: str, texts: pl.Series, cells: Mapping[str, pl.Series], guesses: Guesses
) -> dict[str, Meaning | None]:
    values = texts.drop_nulls().unique().head(5000)
    if plain(texts.name) == "pending":
        return {value: Meaning.PENDING if means(value, "yes") else None for value in values}
    found = _by_words(values.to_list())
    if ("declined" in cells and cells["declined"].name == texts.name) or (
        guesses.layout and field == "status"
    ):
        beside = [
            cells[f] for f in ("status", "decline_reason") if f in cells and cells[f].name != texts.name
        ]
        listed = guesses.layout and field in guesses.layout.meanings
        for value, said in read_declined(
            texts,
            beside,
            [] if listed else guesses.warnings,
            field == "declined" and bool(guesses.layout or guesses.options.mapping.get(field)),
        ).items():
            found[value] = found.get(value) or (
                None if said is None else (Meaning.PAID, Meaning.DECLINED)[said]
            )
    if not guesses.layout:
        # A cardholder's withdrawal or fee is spending. A seller's is money that goes out.
        others = [value for value, meaning in found.items() if meaning is Meaning.IGNORE]
        found |= {
            value: None for value in others if not (guesses.seller and _goes_out(texts == value, cells))
        }
    if field == "kind" and guesses.seller:
        found |= {
            value: Meaning.REFUND for value in found if not found[value] and holds_phrase(value, "money_back")
        }
    if field == "declined" and is_listed(texts.name, "outcomes.response"):
        # An issuer answers "fraud" or "lost" when it declines.
        found |= {value: Meaning.DECLINED for value, meaning in found.items() if meaning in EVENTS}
    if not any(meaning is Meaning.CHARGEBACK for meaning in found.values()) and field != "kind":
        # Where nothing else speaks of disputes, "lost" may be a parcel or a card.
        found |= {value: None for value in found if plain(value) in ("won", "lost")}
    if guesses.layout and not guesses.layout.stages and field != "kind":
        found |= {value: Meaning.PAID for value, meaning in found.items() if meaning is Meaning.REFUND}
    return found


def _by_words(values: list[str]) -> dict[str, Meaning | None]:
    """A first word that all the values share, as in "wc-failed" and "wc-completed", tells none of them apart."""
    shared = len({tuple(words(value)[:1]) for value in values}) == 1 < len(values)
    own = {value: " ".join(words(value)[1:]) if shared else value for value in values}
    found = {value: meaning_of(value) for value in values}
    if not any(found.values()):
        found = {value: meaning_of(own[value]) for value in values}
    if {Meaning.PAID, Meaning.SETTLED} & set(found.values()):
        found |= {value: Meaning.VOIDED for value in values if means(own[value], "unfinished")}
    return found


def _warn_of_doubtful_sales(texts: pl.Series, meaning: pl.Series, guesses: Guesses) -> None:
    """A shop lists its unpaid orders too, under words of its own."""
    given = {key.casefold() for key in (*guesses.remembered.meanings, *guesses.options.meanings)}
    doubtful = texts.filter((meaning == Meaning.RECEIVED).fill_null(True)).drop_nulls()
    values = [
        value
        for value in doubtful.unique(maintain_order=True).head(_MOST_SHOWN)
        if given.isdisjoint({value.casefold(), f"{texts.name}:{value}".casefold()})
    ]
    if values and meaning.is_in([Meaning.PAID.value, Meaning.SETTLED.value]).any():
        rows = counted(int(doubtful.is_in(values).sum()), "row")
        guesses.warnings.append(
            f'"{texts.name}" does not say whether the money came in {rows}: '
            f"{', '.join(map(quoted, values[:5]))}. They count as sales (--means VALUE=voided says that one is not)."
        )


def _goes_out(rows: pl.Series, cells: Mapping[str, pl.Series]) -> bool:
    if "amount" not in cells or ("direction" in cells and "balance" in cells):
        return True
    return bool(cells["amount"].filter(rows).str.contains(r"[-(−]").fill_null(True).any())


def _shows_stages(
    guessed: Mapping[str, Mapping[str, Meaning | None]],
    texts: Mapping[str, pl.Series],
    cells: Mapping[str, pl.Series],
) -> bool:
    """Whether a type of row is an authorisation or a capture, or a reference comes again at a later step."""
    if (references := reference_cells(cells)) is None:
        return False
    early = {Meaning.RECEIVED, Meaning.AUTHORISED}
    early |= {Meaning.PENDING} if of_many_people(cells) else set()
    if {Meaning.AUTHORISED, Meaning.SETTLED} & set(guessed.get("kind", {}).values()):
        return True
    for field, found in guessed.items():
        steps = {value: meaning in early for value, meaning in found.items() if meaning in STAGES}
        if len(set(steps.values())) == 2:
            rows = pl.DataFrame({"id": references, "early": convert(texts[field], steps.get, pl.Boolean)})
            later = rows.filter(~pl.col("early"))["id"]
            if "parent" in cells:
                later = pl.concat([later, cells["parent"]])
            if rows.filter("early")["id"].is_in(later.implode()).any():
                return True
    return False


def _unstaged(field: str, found: Mapping[str, Meaning | None], guesses: Guesses) -> dict[str, Meaning | None]:
    """Where each payment has one row, "refunded" is a state of the sale."""
    changes: dict[Meaning | None, Meaning | None] = {}
    if field != "kind":
        changes |= {Meaning.IGNORE: None}
        found = {
            v: Meaning.PAID if m is Meaning.REFUND and plain(v) != "refund" else m for v, m in found.items()
        }
    elif not guesses.seller:
        # The signs, and the marks of debit and credit, tell what these do to a cardholder's account.
        changes |= dict.fromkeys((Meaning.VOIDED, Meaning.REFUND, Meaning.PAID))
    return {value: changes.get(meaning, meaning) for value, meaning in found.items()}
