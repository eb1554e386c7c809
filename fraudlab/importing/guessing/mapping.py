"""Which column holds which field: by the user's word, and otherwise by weighing the names against the cells."""

from collections.abc import Mapping

from fraudlab.domain.errors import FileError
from fraudlab.importing.guessing.columns import Survey, first
from fraudlab.importing.guessing.directions import guess_direction
from fraudlab.importing.guessing.headers import is_secret, meanings
from fraudlab.importing.guessing.ledgers import guess_money
from fraudlab.importing.guessing.moments import DATE_PARTS, guess_moment
from fraudlab.importing.guessing.outcomes import guess_outcomes
from fraudlab.importing.guessing.parties import guess_card, guess_merchant
from fraudlab.importing.guessing.sellers import guess_customer, guess_references, guess_statuses
from fraudlab.importing.options import EXTRA_FIELDS, FIELDS, Guesses
from fraudlab.importing.readers.cells import Sheet
from fraudlab.importing.statuses import meaning_of
from fraudlab.importing.values import times
from fraudlab.importing.values.amounts import is_amount
from fraudlab.importing.values.labels import label_of, yes_or_no
from fraudlab.importing.values.money import AMOUNT_FIELDS
from fraudlab.importing.words import means, plain

_MAY_BE_SECRET = ("authenticated", "code_on_card", "code_entered")
_BY_NAME_ALONE = (
    *("id", "corrects", "correction", "latitude", "longitude", "category", "city", "country"),
    *("billing_address", "shipping_address", "errors"),
)


def map_columns(table: Sheet, given: Mapping[str, str], guesses: Guesses) -> dict[str, str]:
    """Field to column. A field that `given` maps to "" is left out. Doubts go into `guesses`."""
    survey = Survey(
        table, {field: _resolve(table, field, column) for field, column in given.items()}, guesses
    )
    _guess_by_name(survey)
    guess_outcomes(table, survey.found)
    guess_moment(survey)
    if survey.found.get("yearless") and (survey.found.get("time") or survey.found.get("date")):
        del survey.found["yearless"]
    guess_references(survey)
    guess_money(survey)
    guess_card(survey)
    guess_customer(survey)
    guess_direction(survey)
    guess_statuses(survey)
    guess_merchant(survey)
    if "direction" in survey.weak:
        guesses.settled["direction"] = survey.found["direction"]
    if guessed := [f'{field} from "{survey.found[field]}"' for field in survey.weak]:
        guesses.warnings.append(
            f"Guessed by their contents: {', '.join(guessed)}. You can choose others (--map FIELD=COLUMN)."
        )
    return {field: survey.found[field] for field in (*FIELDS, *EXTRA_FIELDS) if survey.found.get(field)}


def what_is_missing(table: Sheet, mapping: Mapping[str, str]) -> str | None:
    """Why the mapping will not do, if it will not."""
    columns = ", ".join(table.columns[:40]) + (", …" if len(table.columns) > 40 else "")
    timed = "time" in mapping and times.describe(table.sample[mapping["time"]]) != "clock"
    if not (mapping.keys() & {"date", "yearless"} or timed or mapping.keys() >= set(DATE_PARTS)):
        named = [
            column
            for column in table.columns
            if meanings(column).keys() & {"moment", "posting", "value_date"}
        ]
        cause = (
            f'"{named[0]}" holds no calendar dates with a year' if named else "no date column was recognised"
        )
        field = "date" if "time" in mapping and "year" not in mapping else "time"
        return f"{cause}. Choose one (--map {field}=COLUMN). The columns are: {columns}."
    if not mapping.keys() & AMOUNT_FIELDS:
        return (
            f"no amount column was recognised. Choose one (--map amount=COLUMN). The columns are: {columns}."
        )
    return None


def _resolve(table: Sheet, field: str, column: str) -> str:
    if field not in FIELDS and field not in EXTRA_FIELDS:
        raise FileError(f'"{field}" is not a field. The fields are: {", ".join(FIELDS)}.')
    if column and column not in table.columns:
        alike = [name for name in table.columns if plain(name) == plain(column)]
        if len(alike) != 1:
            raise FileError(f'it has no column "{column}". The columns are: {", ".join(table.columns[:40])}.')
        column = alike[0]
    if is_secret(column) and field not in _MAY_BE_SECRET:
        raise FileError(
            f'"{column}" holds security codes, which are never stored. Map {field} to another column.'
        )
    return column


def _guess_by_name(survey: Survey) -> None:
    """The fields whose cells could be anything, so that only a name can tell them."""
    # An order may be paid in several attempts, so its number is a reference of its own.
    survey.take("order", fits=lambda column: column.distinct > 1 or len(column.cells) < 3)
    for field in _BY_NAME_ALONE:
        survey.take(field)
    survey.take("fraud", fits=lambda c: c.share(lambda text: label_of(text) is not None) >= 0.5)
    survey.take("available_credit", fits=lambda column: column.share(is_amount) >= 0.5)
    survey.take("status", fits=lambda column: column.share(str.isdigit) < 0.5)
    # "State" may as well be a part of the address.
    status = survey.column("status")
    if status and plain(status.name) in ("state", "info", "estado", "stato"):
        texts = status.filled.unique()
        if not any(meaning_of(t) or plain(t) == "umsatzgebucht" for t in texts):
            del survey.found["status"]
    unknown = [column for column in survey.free() if not column.meanings and column.distinct <= 5]
    waiting = [
        c for c in unknown if c.share(lambda text: means(text, "pending")) and not c.hints("not_status")
    ]
    survey.settle("status", first([column for column in waiting if column.fill > 0.9]), sure=False)
    _guess_checks(survey)


def _guess_checks(survey: Survey) -> None:
    """These alone may be read from columns of security codes."""
    taken = set(survey.found.values())
    named = {
        field: sorted(
            (c for c in survey.columns.values() if field in c.meanings and c.is_text and c.name not in taken),
            key=lambda column: (not column.values, column.meanings[field]),
        )
        for field in _MAY_BE_SECRET
    }
    checks = [
        column
        for column in named["authenticated"]
        if not column.values
        or column.share(lambda text: yes_or_no(text, "passed", "failed") is not None) >= 0.5
    ]
    survey.settle("authenticated", first(checks))
    if named["code_on_card"] and named["code_entered"]:
        for field in ("code_on_card", "code_entered"):
            survey.settle(field, named[field][0])
