"""Checking a reading against the file's own balances and totals, and finding the totals that pass for payments."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fraudlab.domain.words import counted
from fraudlab.importing.balances import CLOSE, Numbers, follow
from fraudlab.importing.options import Guesses
from fraudlab.importing.values.amounts import parse_amount
from fraudlab.importing.values.dates import is_date
from fraudlab.importing.words import has_stem, holds_phrase, means, phrases, words

TOTAL, BALANCE = "a total", "a balance"
_AT_THE_TOP, _AT_THE_FOOT = 3, 4
"""How many rows at either end of a statement may be its summary."""
_MOST_ACCOUNTS = 10
_MOST_TOTALS = 2_000
_FEWEST_TERMS = 3
"""A row under an unknown label is taken for a total only if it is the sum of this many, and they are not all round."""
_INTRICATE = 100
"""Amounts are round if they are all multiples of one step, and the largest is fewer steps than this."""
_ADVICE = "Rows may be missing, or be read wrongly (--map, --spending, --decimal)."


@dataclass
class Ledger:
    """Every row of a table, the ones that are set aside too."""

    lines: NDArray[Any]
    amounts: Numbers
    """With spending positive."""
    balances: Numbers | None
    times: pl.Series
    accounts: NDArray[Any]
    """A number for each card, or for each file that the table was joined from."""
    labels: pl.Series
    """The text that could name a row as a total or a balance."""
    kinds: Mapping[int, str]
    """As `labelled_rows` has them."""
    why: pl.Series
    """Why a row is set aside, or null."""
    fees: Numbers | None = None

    @property
    def payments(self) -> NDArray[np.bool_]:
        return self.why.is_null().to_numpy()


def reconcile(
    ledger: Ledger, preamble: Sequence[Sequence[str]], balance: str | None, guesses: Guesses
) -> pl.Series:
    """Tells whether the rows add up. Returns `ledger.why`, with the summary rows that were found."""
    kinds = ledger.kinds
    _check_totals(ledger, [at for at, kind in kinds.items() if kind.endswith("total")], guesses)
    if not (balance and _check_balance(ledger, balance, guesses)):
        _find_summaries(ledger, guesses)
    _check_ends(ledger, kinds, preamble, guesses)
    return ledger.why


def labelled_rows(labels: pl.Series) -> dict[int, str]:
    """By position, the rows that call themselves an opening or closing balance, a period's total, or a total."""
    kinds = ("opening", "closing", "period_total", "total")
    named = _starts_with_phrase(labels, *kinds).arg_true()
    if named.is_empty():
        return {}
    last, labels = len(labels) - 1, labels.gather(named)
    found = dict.fromkeys(named.filter(_starts_with_phrase(labels, "period_total", "total")), "total")
    for kind in kinds[:-1]:
        found |= dict.fromkeys(named.filter(_starts_with_phrase(labels, kind, alone=True)), kind)
    if "opening" not in found.values():
        shops = (
            at
            for at, label in zip(named, labels, strict=True)
            if means(label, "also_shops") and 0 < at < last
        )
        found = {at: found[at] for at in found.keys() - set(shops)}
    return dict(sorted(found.items()))


def without_summaries(why: pl.Series, kinds: Mapping[int, str]) -> pl.Series:
    """Adds the labelled rows to the reasons. "Total" is also a merchant, so that word alone is not enough."""
    sure = {at: TOTAL if kind == "period_total" else BALANCE for at, kind in kinds.items() if kind != "total"}
    return why.clone().scatter(list(sure), list(sure.values())) if sure else why


def _starts_with_phrase(texts: pl.Series, *kinds: str, alone: bool = False) -> pl.Series:
    """With `alone`, no more than a date may follow the phrase."""
    listed = {spelling for kind in kinds for p in phrases(kind) for spelling in (p, " ".join(words(p)))}
    end = r"\s*(?::|$|\d\d?[./\-]\d|(?:as of|as at|on|at|am|per|vom|au|al|em|op)\b)" if alone else r"\b"
    return texts.str.contains(rf"(?i)^\W*(?:{'|'.join(sorted(listed))}){end}").fill_null(False)


def _set_aside(ledger: Ledger, reasons: Mapping[int, str]) -> None:
    if reasons:
        ledger.why = ledger.why.clone().scatter(list(reasons), list(reasons.values()))


def _sums(amounts: Numbers) -> Numbers:
    """What a total could be of: all rows, the spending, the money back, or their sizes."""
    out, back = amounts[amounts > 0].sum(), amounts[amounts < 0].sum()
    return np.abs([out + back, out, back, out - back])


def _check_totals(ledger: Ledger, totals: list[int], guesses: Guesses) -> None:
    """A total may be of the whole file, of its card, or of the rows up to the next total above or below it."""
    totals = [at for at in totals if not np.isnan(ledger.amounts[at])]
    if not 0 < len(totals) <= _MOST_TOTALS:
        return
    payments, amounts = ledger.payments.copy(), np.nan_to_num(ledger.amounts)
    dated = {at for at in totals if payments[at]}
    payments[totals] = False
    pending = payments | ledger.why.str.contains("pending|settled").fill_null(False).to_numpy()
    overall = [_sums(amounts[rows]) for rows in (payments, pending)]
    by_account = {
        account: _sums(amounts[payments & (ledger.accounts == account)])
        for account in np.unique(ledger.accounts[totals])[:_MOST_ACCOUNTS]
    }
    right, wrong = [], []
    for before, at, after in zip([0, *totals], totals, [*totals[1:], len(amounts)], strict=False):
        runs = [amounts[rows][payments[rows]] for rows in (slice(before, at), slice(at, after))]
        sums = [
            *overall,
            by_account.get(ledger.accounts[at], overall[0]),
            *(_sums(run) for run in runs if len(run) > 1),
        ]
        sums += [_sums(runs[0])] if at not in dated else []
        adds_up = (np.abs(np.concatenate(sums) - abs(amounts[at])) < CLOSE).any() and payments.sum() > (
            at in dated
        )
        # Among a large file's payments to a merchant called Total, one may match by chance.
        if adds_up and not (
            at in dated and len(dated) > _AT_THE_FOOT and not means(ledger.labels[at], "total")
        ):
            right.append(at)
        elif at not in dated:
            wrong.append(at)
    if len(dated) <= _AT_THE_FOOT or len(dated - set(right)) * 2 < len(dated):
        _set_aside(ledger, dict.fromkeys(right, TOTAL))
    else:
        right = [at for at in right if at not in dated]
    if wrong:
        guesses.warnings.append(
            f"The rows do not add up to the total at line {ledger.lines[wrong[0]]:,}, which is "
            f"{abs(amounts[wrong[0]]):,.2f}. They come to {overall[0][0]:,.2f}, of which spending is "
            f"{overall[0][1]:,.2f}. {_ADVICE}"
        )
    elif right:
        guesses.notes.append(f"The rows add up to the file's total at line {ledger.lines[right[-1]]:,}.")


def _check_balance(ledger: Ledger, name: str, guesses: Guesses) -> bool:
    """Whether the running balance vouches for every row."""
    if ledger.balances is None:
        return False
    rows = np.flatnonzero(ledger.payments)
    amounts, accounts = ledger.amounts[rows], ledger.accounts[rows]
    fees = [] if ledger.fees is None else [np.nan_to_num(ledger.fees[rows]) * sign for sign in (1, -1)]
    chains = [
        follow(ledger.balances[rows], amounts + fee, accounts, signed=True)
        for fee in (np.zeros(len(rows)), *fees)
    ]
    chain = min(chains, key=lambda chain: len(chain.breaks))
    if not len(chain.breaks):
        if chain.steps:
            with_fees = ", with the fees" if chain is not chains[0] else ""
            guesses.notes.append(f'The amounts add up to the running balance in "{name}"{with_fees}.')
        return chain.steps + 1 >= len(rows) > 2
    guesses.warnings.append(
        f'The amounts do not add up to the balance in "{name}" at {len(chain.breaks):,} of '
        f"{counted(chain.steps, 'step')}, first at line {ledger.lines[rows[chain.breaks]].min():,}. {_ADVICE}"
    )
    return False


def _find_summaries(ledger: Ledger, guesses: Guesses) -> None:
    """Under labels that are not known, the rows at a statement's ends are a summary if the others add up to them."""
    accounts = pl.Series(ledger.accounts[ledger.payments]).unique(maintain_order=True).to_numpy()
    if not ledger.labels.count() or len(accounts) > _MOST_ACCOUNTS:
        return
    for account in (None, *accounts) if len(accounts) > 1 else (None,):
        rows = np.flatnonzero(ledger.payments & (account is None or ledger.accounts == account))
        if found := next(_summaries(ledger, rows), None):
            _set_aside(ledger, found)
            lines = ", ".join(f"{ledger.lines[at]:,}" for at in found)
            guesses.warnings.append(
                f"The other rows add up to line{'s' if len(found) > 1 else ''} {lines}, which "
                f"{'were' if len(found) > 1 else 'was'} therefore taken for the statement's summary."
            )
        elif _ends_in_its_sum(ledger, rows):
            guesses.warnings.append(
                f"Line {ledger.lines[rows[-1]]:,} is the sum of the rows above it. With so few or such round amounts "
                "that may be chance, so it was kept as a payment. If it is a total, take it out of the file."
            )


def _ends_in_its_sum(ledger: Ledger, rows: NDArray[Any]) -> bool:
    if len(rows) < _FEWEST_TERMS:
        return False
    labels, body, last = ledger.labels.gather(rows), ledger.amounts[rows[:-1]], ledger.amounts[rows[-1]]
    sums = [part.sum() for part in (body, body[body > 0]) if len(part) > 1]
    return bool(labels.is_unique()[-1]) and any(abs(each - last) < CLOSE for each in sums)


def _summaries(ledger: Ledger, rows: NDArray[Any]) -> Iterator[dict[int, str]]:
    """Each way to explain some first and last rows by those between them, the fullest first."""
    if len(rows) < _FEWEST_TERMS:
        return
    labels, times = ledger.labels.gather(rows), ledger.times.gather(rows)
    ends = np.unique([*rows[:_AT_THE_TOP], *rows[-_AT_THE_FOOT:]]).tolist()
    # A summary is dated at an end of the period, and its label is that of no payment.
    could = {
        at
        for at in ends
        if ledger.times[at] in (times.min(), times.max()) and (ledger.labels[at] or labels.null_count() == 1)
        if not holds_phrase(label := ledger.labels[at] or "", "money_out") or means(label, "all_spending")
    }
    known = [at for at, kind in ledger.kinds.items() if kind in ("opening", "closing")]
    known = [at for at in known if not np.isnan(ledger.amounts[at])] if len(known) == 1 else []
    shapes = sorted(product(range(_AT_THE_TOP + 1), range(_AT_THE_FOOT + 1)), key=sum, reverse=True)
    for top, foot in shapes[:-1]:
        edge = [*rows[:top].tolist(), *rows[len(rows) - foot :].tolist()]
        # The more figures agree, the fewer rows it takes to rule out chance.
        fewest = _FEWEST_TERMS - bool(known or len(edge) > 2)
        if len(rows) - len(edge) < fewest or not could.issuperset(edge):
            continue
        if labels.is_in(ledger.labels.gather(edge).implode()).sum() > len(edge):
            continue
        body = ledger.amounts[rows[top : len(rows) - foot]]
        cents = np.round(body * 100).astype(np.int64)
        if np.gcd.reduce(cents) * _INTRICATE > np.abs(cents).max() and len(edge) < 3:
            continue
        if top == foot == 1 and _is_first_payment(ledger, edge, body):
            continue
        for figures in (edge, [*edge, *known]):
            if explained := _explained({at: ledger.amounts[at] for at in figures}, body):
                yield {at: explained[at] for at in edge}


def _is_first_payment(ledger: Ledger, ends: list[int], body: Numbers) -> bool:
    """A last row that sums all the others also fits as a closing balance, with the first row as the opening one.

    Balances are called alike, or the opening one is far larger than any payment.
    """
    first, last = ledger.amounts[ends]
    names = [{word for word in words(ledger.labels[at] or "") if len(word) > 3} for at in ends]
    alike = names[0] & names[1] or has_stem(ledger.labels[ends[0]] or "", "balance")
    return bool(abs(first + body.sum() - last) < CLOSE and not alike and abs(first) <= 3 * np.abs(body).max())


def _explained(edge: Mapping[int, float], body: Numbers) -> dict[int, str] | None:
    """A total has the sign of its rows. With the other sign it is the repayment of them, and stays."""
    net, out, back = body.sum(), body[body > 0], body[body < 0]
    sums = np.array([net, out.sum(), back.sum()])
    terms = np.array([len(body), len(out), len(back)])
    totals = {at: terms[np.abs(sums - amount) < CLOSE].max(initial=-1) for at, amount in edge.items()}
    rest = [at for at, count in totals.items() if count < 0]
    if len(rest) == 2 and abs(net) > CLOSE and _are_ends(edge[rest[0]], edge[rest[1]], net):
        return {at: BALANCE if at in rest else TOTAL for at in edge}
    return dict.fromkeys(edge, TOTAL) if not rest and max(totals.values()) >= _FEWEST_TERMS else None


def _are_ends(opening: float, closing: float, net: float) -> bool:
    return abs(abs(closing - opening) - abs(net)) < CLOSE


def _check_ends(
    ledger: Ledger, kinds: Mapping[int, str], preamble: Sequence[Sequence[str]], guesses: Guesses
) -> None:
    """The opening and the closing balance, from rows of the table or from the lines above it."""
    stated = list(_stated(preamble, guesses.settled.get("decimal", "point")))
    for at, kind in kinds.items():
        figures = (
            [ledger.amounts[at]] if ledger.balances is None else [ledger.balances[at], ledger.amounts[at]]
        )
        stated += [(kind, figure) for figure in figures if not np.isnan(figure)][:1]
    opening, closing = (
        {abs(figure) for said, figure in stated if said == kind} for kind in ("opening", "closing")
    )
    amounts = ledger.amounts[ledger.payments]
    if len(opening) == len(closing) == 1:
        start, end, net = opening.pop(), closing.pop(), amounts.sum()
        figures_in_words = f"the opening balance of {start:,.2f} to the closing balance of {end:,.2f}"
        if _are_ends(start, end, net) or _are_ends(-start, end, net):
            guesses.notes.append(f"The rows add up from {figures_in_words}.")
        else:
            guesses.warnings.append(
                f"The rows do not add up from {figures_in_words}: they come to {abs(net):,.2f}. {_ADVICE}"
            )
    elif above := [
        f for kind, f in stated if kind == "sum" and f and (np.abs(_sums(amounts) - abs(f)) < CLOSE).any()
    ]:
        guesses.notes.append(f"The rows add up to the {abs(above[0]):,.2f} that stands above the header.")


def _stated(preamble: Sequence[Sequence[str]], mark: str) -> Iterator[tuple[str, float]]:
    """Each amount that follows a label in the lines above the header."""
    for row in preamble:
        parts = [part.strip() for cell in row for part in re.split(r":\s|:$", cell) if part.strip()]
        parts = [part for part in parts if not is_date(part)]
        for label, text in pairwise(parts):
            amount = parse_amount(text)
            if amount and (figure := getattr(amount, mark)) is not None:
                yield (
                    next((kind for kind in ("opening", "closing") if holds_phrase(label, kind)), "sum"),
                    figure,
                )
