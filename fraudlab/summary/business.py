"""The sections on the business itself: volume, declines, fraud and disputes, whatever the settings."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fraudlab.disputes.monthly import by_month, share
from fraudlab.disputes.wording import forecast_note, headline, lacks, limit_notes
from fraudlab.domain.cells import is_private, shown_columns
from fraudlab.domain.clock import DAY, days_words, month_words, months_of
from fraudlab.domain.exchange import no_rate_words
from fraudlab.domain.fields import Role
from fraudlab.domain.labels import enough_for_figures
from fraudlab.domain.parties import BIN, MERCHANT, PartyNames
from fraudlab.domain.transactions import Array, is_absent
from fraudlab.domain.words import capitalised, counted, percent
from fraudlab.explore.dimensions import NTH, row_dimensions
from fraudlab.explore.totals import totals_of
from fraudlab.summary.period import Period
from fraudlab.summary.section import Chart, Number, Row, Section, rate

MOST_ROWS, MOST_BARS, MOST_GROUPS, GROUPS_A_COLUMN = 14, 110, 10, 2
_GROUPED_BY = (
    MERCHANT,
    BIN,
    "category",
    "country",
    "city",
    "authenticated",
    "address_match",
    "amount",
    "hour",
    "weekday",
)


@dataclass(frozen=True, eq=False)
class Volumes:
    """One entry for each stretch of time. Payments, and so frauds, leave out the declined and the voided."""

    payments: Array
    sales: Array
    declined: Array
    known: Array
    """The payments whose outcome is known."""
    known_sales: Array
    frauds: Array
    fraud_money: Array
    chargebacks: Array
    """The chargebacks on these payments, whenever they came."""

    @property
    def rated(self) -> Array:
        """`known`, or 0 where it is too few for a rate to stand without its denominator."""
        enough = map(enough_for_figures, self.known, self.payments)
        return self.known * np.fromiter(enough, bool)


def volumes(period: Period, edges: Array) -> Volumes:
    rows, visible, at = period.rows, period.visible, period.attempts(edges[0], edges[-1] - 1)
    part, declined = np.searchsorted(edges, rows.time[at], "right") - 1, ~rows.spending[at]
    made = ~declined & (rows.settled[at] != 0)
    spent = np.nan_to_num(period.pricing.exchange.spent(rows, at))
    known, fraud = visible.settled[at] & made, visible.fraud[at] & made
    weights = made, spent, declined, known, spent * known, fraud, spent * fraud
    disputed = rows.time[period.disputes.chargebacks.position]
    totals = (np.bincount(part, each, len(edges) - 1) for each in weights)
    return Volumes(*totals, np.histogram(disputed, edges - 0.5)[0])  # type: ignore[call-arg]


def at_a_glance(period: Period) -> Section:
    """Beside as many days before, where the data reach back so far."""
    length = period.end + 1 - period.start
    edges = np.array([period.start - length, period.start, period.end + 1])
    edges = edges[1:] if edges[0] + DAY <= period.rows.usual_span[0] else edges
    found, order = volumes(period, edges), range(len(edges) - 2, -1, -1)
    figures = {"Payments": list(map(Number, found.payments)), "Sales": list(map(period.money, found.sales))}
    if not is_absent(period.rows.declined):
        figures["Declined attempts"] = list(map(Number, found.declined))
        figures["Decline rate"] = list(map(rate, found.declined, found.declined + found.payments))
    lead = f"{counted(found.payments[-1], 'payment')}, worth {figures['Sales'][-1]}."
    notes = [
        no_rate_words(
            period.pricing.exchange.without_rate(period.rows, period.attempts(period.start, period.end))
        )
    ]
    if found.known.any():
        figures["Payments whose outcome is known"] = list(map(Number, found.known))
        figures["Frauds among them"] = list(map(Number, found.frauds))
        figures["Fraud"] = list(map(period.money, found.fraud_money))
        figures["Fraud rate by count"] = list(map(rate, found.frauds, found.known))
        figures["Fraud rate by value"] = list(map(rate, found.fraud_money, found.known_sales))
        notes += [
            "Fraud is what the files or the analysts' verdicts call fraud.",
            period.visible.outcomes.note,
        ]
    if found.known[-1]:
        lead += (
            f" Fraud took {figures['Fraud'][-1]} in {counted(found.frauds[-1], 'payment')}, which is "
            f"{figures['Fraud rate by value'][-1]} of the sales whose outcome is known."
        )
    else:
        lead += (
            " The labels are hidden." if period.visible.labels_hidden else " None has a known outcome yet."
        )
    if len(period.disputes.chargebacks):
        notes.append(
            "Chargebacks come weeks or months late, so their rate on recent payments will still rise."
        )
        figures["Chargebacks on these payments so far"] = list(map(Number, found.chargebacks))
        figures["Chargeback rate, of all payments"] = list(map(rate, found.chargebacks, found.payments))
    columns = ["", *(days_words(edges[at], edges[at + 1] - 1) for at in order)]
    rows: list[Row] = [(name, *(values[at] for at in order)) for name, values in figures.items()]
    return Section("At a glance", lead, columns, rows, notes=list(filter(None, notes)))


def trend(period: Period) -> Section | None:
    (unit, edges), (fine, bars) = period.steps(MOST_ROWS), period.steps(MOST_BARS)
    if len(edges) < 3:
        return None
    found, daily = volumes(period, edges), volumes(period, bars)
    names = [days_words(start, end - 1) for start, end in pairwise(edges)]
    if unit == "month":
        names = list(map(month_words, months_of(edges[:-1]).tolist()))
    columns: dict[str, list[Number] | list[str]] = {
        capitalised(unit): names,
        "Payments": list(map(Number, found.payments)),
        "Sales": list(map(period.money, found.sales)),
    }
    charts = [Chart(f"Payments a {fine}", bars[:-1], bars[1:], daily.payments)]
    lead = f"The busiest {unit} was {names[found.payments.argmax()]}."
    if not is_absent(period.rows.declined):
        columns["Decline rate"] = list(map(rate, found.declined, found.declined + found.payments))
    if found.frauds.any():
        columns["Fraud"] = list(map(period.money, np.where(found.known, found.fraud_money, np.nan)))
        columns["Fraud rate"] = list(map(rate, found.frauds, found.rated))
        rates, worst = 100 * share(daily.frauds, daily.rated), found.fraud_money.argmax()
        charts.append(
            Chart(
                f"Fraud rate each {fine}, in % of payments with a known outcome", bars[:-1], bars[1:], rates
            )
        )
        lead = f"The worst {unit} for fraud was {names[worst]}, with {columns['Fraud'][worst]}."
    if found.chargebacks.any():
        columns["Chargeback rate"] = list(
            map(rate, found.chargebacks, found.payments * (found.rated + found.chargebacks > 0))
        )
    return Section("Trend", lead, list(columns), list(zip(*columns.values(), strict=True)), charts)


def where_the_fraud_is(period: Period) -> Section | None:
    """The groups with the most fraud beyond the overall rate. Columns that name a person are left out."""
    rows, visible, at = period.rows, period.visible, period.attempts(period.start, period.end)
    at = at[rows.spending[at] & visible.settled[at]]
    if not (frauds := np.count_nonzero(visible.fraud[at])):
        return None
    traits = [each.key for each in rows.kept if each.role is Role.TRAIT and not is_private(rows, each.key)]
    fields = [key for key in shown_columns(rows) if key in _GROUPED_BY]
    spent, found = np.nan_to_num(period.pricing.exchange.spent(rows, at)) * visible.fraud[at], []
    for key, dimension in row_dimensions(rows, (*fields, *traits), PartyNames(rows).of_kind).items():
        if key in (*_GROUPED_BY, *traits) or key.startswith(f"{NTH}day:"):
            codes, group_of = dimension.split(at)
            totals = totals_of(visible, at, codes)
            for place in np.argsort(-totals.frauds.excess)[:GROUPS_A_COLUMN]:
                if (excess := totals.frauds.excess[place]) >= 1:
                    words = dimension.words(group_of(int(totals.codes[place])))
                    name = (
                        dimension.title.replace("nth", words)
                        if dimension.count
                        else f"{dimension.title}: {words}"
                    )
                    hits, tried = totals.frauds.hits[place], totals.frauds.tried[place]
                    money = period.money(spent[codes == totals.codes[place]].sum())
                    found.append((excess, (name, Number(tried), Number(hits), rate(hits, tried), money)))
    groups = [row for _, row in sorted(found, key=lambda each: -each[0])[:MOST_GROUPS]]
    overall = f"Overall, {percent(frauds / len(at))} of the payments with a known outcome were fraud."
    if not groups:
        return Section("Where the fraud is", f"{overall} No group stands out from that.")
    return Section(
        "Where the fraud is",
        f"{overall} The groups below have the most fraud beyond that rate.",
        ("Group", "Payments", "Frauds", "Fraud rate", "Fraud"),
        groups,
        notes=["A payment can be in several groups, so the rows do not add up."],
    )


def disputes(period: Period) -> Section | None:
    book = period.disputes
    if not len(book.chargebacks):
        return None
    monthly, (first, last) = by_month(book), months_of(np.array([period.start, period.end]))
    monthly = monthly[(monthly.month >= first) & (monthly.month <= last)]
    columns: dict[str, list[Number] | list[str]] = {
        "Month": list(map(month_words, monthly.month.tolist())),
        "Payments": list(map(Number, monthly.payments)),
        "Chargebacks": list(map(Number, monthly.disputed)),
        "Rate": list(map(rate, monthly.rate)),
        "By value": list(map(rate, monthly.value_rate)),
    }
    if book.forecast:
        ends = zip(share(monthly.low, monthly.payments), share(monthly.high, monthly.payments), strict=True)
        columns["Final rate, 90% sure"] = [f"{percent(low)} to {percent(high)}" for low, high in ends]
    if len(book.delays):
        columns |= {"Visa": list(map(rate, monthly.vamp)), "Mastercard": list(map(rate, monthly.ecm))}
    notes = [*limit_notes(monthly, period.limits), forecast_note(book), *lacks(book)]
    lead = f"The calendar months of this range have {headline(book, monthly).replace('No ', 'no ', 1)}"
    return Section("Disputes", lead, list(columns), list(zip(*columns.values(), strict=True)), notes=notes)
