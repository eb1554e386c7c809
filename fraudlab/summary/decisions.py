"""The sections on what was decided: what the alerts and each rule earn, and the queue's work."""

import numpy as np

from fraudlab.cases.queue import Status
from fraudlab.detectors.own.wording import sentence
from fraudlab.domain.clock import date_words, days_words
from fraudlab.domain.exchange import no_rate_words
from fraudlab.domain.fields import UNKNOWN
from fraudlab.domain.words import counted
from fraudlab.engine.registry import CHECKS
from fraudlab.evaluation.money_report import money_report
from fraudlab.evaluation.report import count_alerts
from fraudlab.evaluation.sample import Sample
from fraudlab.own_rules.scorecard import scorecard
from fraudlab.own_rules.trial import Bench
from fraudlab.summary.business import MOST_BARS
from fraudlab.summary.period import Period
from fraudlab.summary.section import Chart, Number, Row, Section


def _under_review(period: Period) -> int | None:
    """The first time of the range that training did not see."""
    start = max(period.start, period.visible.decisions.scored.model.until + 1)
    return start if start <= period.end else None


def what_the_alerts_earn(period: Period) -> Section | None:
    visible, title = period.visible, "What the alerts earn"
    decisions, now = visible.decisions, visible.cursor.time
    if visible.labels_hidden:
        return None
    if (start := _under_review(period)) is None:
        until = date_words(decisions.scored.model.until)
        return Section(
            title, f"Training saw everything through {until}, so these days have no alerts to judge."
        )
    sample = Sample(period.rows, start, min(period.end, now), now, decisions.settings)
    report, counts, days = (
        money_report(sample, decisions, period.queue.book),
        count_alerts(sample, decisions),
        days_words(start, period.end),
    )
    earned, notes = report.earnings, report.remarks.copy()
    if report.measurable or report.expected:
        notes.append(f"The net is at {sample.pricing.words}.")
    if start > period.start:
        notes.append("The earlier days were used for training, and have no alerts.")
    if not report.measurable:
        return Section(
            title,
            f"{days} had {counted(counts.alerts, 'alert')}, and too few outcomes are known to judge them.",
            notes=notes,
        )
    rows: list[Row] = [
        ("Fraud stopped", Number(counts.true_positives), period.money(earned.fraud_stopped)),
        ("Fraud missed", Number(counts.frauds - counts.true_positives), period.money(earned.fraud_missed)),
        ("Good sales refused", Number(counts.false_positives), period.money(earned.good_refused)),
        ("Net if all are blocked", "", period.money(earned.net_if_blocked)),
        (
            f"Net if their {counted(report.cases, 'case')} are reviewed",
            "",
            period.money(report.net_if_reviewed),
        ),
    ]
    verb = "earned" if earned.net_if_blocked >= 0 else "cost"
    net = earned.words(abs(earned.net_if_blocked))
    lead = f"Blocking every alerted payment of {days} would have {verb} {net}{report.basis}."
    notes.append("A review is taken to stop every fraud in its case, and to refuse no good sale.")
    return Section(title, lead, ("", "Payments", "Money"), rows, notes=notes)


def what_each_rule_earns(period: Period) -> Section | None:
    visible, rows, start = period.visible, period.rows, _under_review(period) or period.start
    labels = np.full(len(rows), UNKNOWN) if visible.labels_hidden else visible.outcomes.labels(rows)
    bench = Bench(
        visible.decisions, visible.arrived & (rows.time >= start) & (rows.time <= period.end), labels
    )
    columns = ["Rule", "Action", "Hits", "Frauds", "Fraud stopped", "Good refused", "Net"][
        : None if bench.labelled else 3
    ]
    lines: list[Row] = []
    notes, hits = [], [np.zeros(0, np.int64)]
    for each in scorecard(bench):
        notes.append(
            " ".join(
                [
                    f"{each.rule.name}: {sentence(each.rule, CHECKS)}",
                    *(each.trial.cautions if each.trial else ()),
                ]
            )
        )
        if each.trial:
            caught, earned = each.trial.caught, each.trial.caught.earnings
            money = map(period.money, (earned.fraud_stopped, earned.good_refused, earned.net_if_blocked))
            line: Row = (each.rule.name, each.state, Number(caught.hits), Number(caught.frauds), *money)
            lines.append(line[: len(columns)])
            hits += [each.trial.positions] if each.rule.on else []
    if not notes:
        return None
    together = bench.catch(np.unique(np.concatenate(hits)))
    lead = (
        f"The rules that are on hit {counted(together.hits, 'payment')} of {days_words(start, period.end)}."
    )
    if bench.labelled:
        lead += f" Blocking those with a known outcome nets {period.money(together.earnings.net_if_blocked)}."
    return Section("What each rule earns", lead, columns, lines, notes=notes)


def the_queue(period: Period) -> Section | None:
    queue, start = period.queue, _under_review(period)
    if start is None:
        return None
    cases, (unit, edges) = queue.cases, period.steps(MOST_BARS, start)
    # A case on a week can start before the first day under review.
    begun = cases.start.clip(queue.decisions.scored.model.until + 1)
    within = (begun >= start) & (begun <= period.end) & (cases.status != Status.WITHDRAWN)
    within[queue.case_of_alert[(queue.alerts.end >= start) & (queue.alerts.end <= period.end)]] = True
    chosen = {
        status: within & (cases.status == status) for status in Status if status is not Status.WITHDRAWN
    }
    closed = sum(int(marked.sum()) for status, marked in chosen.items() if status.closed)
    alerts = np.histogram(queue.alerts.end, edges - 0.5)[0]
    apart = queue.exchange.without_rate(queue.decisions.rows, queue.covered[within[queue.case_of_covered]])
    return Section(
        "The queue",
        f"{days_words(start, period.end)} had {counted(int(alerts.sum()), 'alert')} in "
        f"{counted(int(within.sum()), 'case')}, of which {closed:,} {'is' if closed == 1 else 'are'} closed.",
        ("Status", "Cases", "Money at risk"),
        [
            (status.word.capitalize(), Number(marked.sum()), period.money(queue.spent[marked].sum()))
            for status, marked in chosen.items()
        ],
        [Chart(f"Alerts a {unit}", edges[:-1], edges[1:], alerts)],
        [no_rate_words(apart)] if apart else [],
    )
