"""What a seller's or a processor's table has that a cardholder's statement lacks: orders, customers, stages, fees."""

from itertools import permutations

import numpy as np

from fraudlab.importing.balances import CLOSE
from fraudlab.importing.guessing.columns import Column, Survey, first
from fraudlab.importing.meanings import EVENTS, Meaning
from fraudlab.importing.role_words import mentions
from fraudlab.importing.statuses import meaning_of
from fraudlab.importing.values.zones import zone_named
from fraudlab.importing.words import means

_FEW_VALUES = 40
_TELLING = {*EVENTS, Meaning.AUTHORISED, Meaning.SETTLED, Meaning.DECLINED}


def gross_fee_net(columns: list[Column]) -> tuple[Column, Column, Column] | None:
    """Three columns of which the first, less the second, is the third."""
    filled = [column for column in columns if (np.nan_to_num(column.numbers) != 0).mean() > 0.3]
    for gross, fee, net in permutations(filled, 3):
        if not (fee.hints("fee", "deduction") or (net.hints("net") and not fee.hints("net", "gross"))):
            continue
        whole, part, rest = (np.nan_to_num(column.numbers) for column in (gross, fee, net))
        left = np.minimum(np.abs(whole - part - rest), np.abs(whole + part - rest)) < CLOSE
        if left.mean() >= 0.9 and (np.abs(rest) < np.abs(whole))[part != 0].mean() > 0.5:
            return gross, fee, net
    return None


def guess_references(survey: Survey) -> None:
    """The columns that tie rows together, or name the buyer where there is no card."""
    survey.take("parent")
    survey.take("item", fits=lambda column: column.distinct > 1 or len(column.cells) < 3)
    if not (survey.found.get("id") or survey.found.get("order")):
        survey.found.pop("item", None)
    survey.take("zone", fits=lambda column: column.share(zone_named) > 0.5)


def guess_customer(survey: Survey) -> None:
    card = survey.column("card")
    if survey.found.get("balance") and not survey.guesses.seller:
        return
    guests = card and card.hints("person") and survey.found.get("order")
    if not card or card.filled.len() < survey.table.sample.height or survey.guesses.seller or guests:
        survey.take("customer", fits=lambda column: column.filled.n_unique() > 1)
        survey.take("email", fits=lambda column: column.filled.n_unique() > 1 and column.share("@") > 0.5)


def guess_statuses(survey: Survey) -> None:
    """A rare value, such as a chargeback, may come only after the first rows. So the usual ones must do as proof."""
    taken = {column for field, column in survey.found.items() if field not in ("direction", "declined")}
    few = [
        column
        for column in survey.columns.values()
        if column.name not in taken and column.is_text and 0 < column.filled.n_unique() <= _FEW_VALUES
    ]
    disputes = [
        c for c in few if mentions(c.name, "reports.dispute", "reports.chargeback") and c.hints("status")
    ]
    survey.settle("dispute_status", first(disputes))
    own = [
        c
        for c in few
        if not (c.hints("not_status", "card_kind_only") or mentions(c.name, "outcomes.other_check"))
    ]
    said = {column: {meaning_of(text) for text in column.filled.unique()} for column in own}
    card = survey.column("card")
    if (
        survey.guesses.seller
        or survey.found.keys() & {"id", "order", "parent"}
        or (card and card.distinct > 1)
    ):
        kinds = [
            column
            for column in own
            if column.hints("row_type") and not column.hints("status")
            if said[column] & _TELLING
            or column.share(lambda text: means(text, "sales")) >= 0.5
            or (
                survey.guesses.seller
                and "direction" in column.meanings
                and not column.share(lambda text: means(text, "bookings"))
            )
        ]
        if not survey.found.get("balance") or survey.guesses.seller:
            survey.settle("kind", first(kinds))
    states = [
        column
        for column in own
        if column.name != survey.found.get("kind")
        if (column.hints("status") and (column.share(meaning_of) >= 0.5 or said[column] & set(EVENTS)))
        or (column.share(meaning_of) >= 0.95 and not column.meanings and said[column] & _TELLING)
    ]
    survey.settle("status", first(sorted(states, key=lambda column: not said[column] & set(EVENTS))))
