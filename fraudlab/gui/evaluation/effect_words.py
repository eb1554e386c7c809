"""A tally in words, with its change from the saved settings."""

from collections.abc import Callable, Iterable

from fraudlab.detectors.contract import Check
from fraudlab.domain.clock import days_words
from fraudlab.domain.labels import enough_for_figures
from fraudlab.domain.pricing import earnings_words
from fraudlab.domain.words import counted, listed_in_words
from fraudlab.evaluation.effects import Effects, Tally


def volume_words(now: Tally, saved: Tally, noun: str) -> str:
    """12 alerts a day (+3)"""
    noun = noun.removesuffix("s") if rate_words(now.a_day) == "1" else noun
    return _with_change(now.a_day, saved.a_day, rate_words, f"{noun} a day")


def period_words(effects: Effects, replaying: bool) -> str:
    """What the figures beside the sliders are for."""
    return f"{days_words(*effects.span)}, {'up to the cursor' if replaying else 'all that is under review'}"


def outcome_words(now: Effects, saved: Effects, labels_hidden: bool) -> list[str]:
    """The lines under the alerts a day."""
    alerts, before, earned = now.alerts, saved.alerts, now.alerts.earnings
    if labels_hidden or not enough_for_figures(now.labelled, now.counted):
        lack = f"Too few labels ({now.labelled})" if now.labelled else "No labels"
        since = f"{alerts.count:,} in {counted(alerts.days, 'day')} under review"
        return [since, "The labels are hidden" if labels_hidden else f"{lack} to check them against"]
    caught = _with_change(alerts.caught, before.caught, _whole, f"of {alerts.frauds:,} frauds caught")
    noun = "false alarm" if alerts.false_alarms == 1 else "false alarms"
    false = _with_change(alerts.false_alarms, before.false_alarms, _whole, noun)
    net = _with_change(
        round(earned.net_if_blocked), round(before.earnings.net_if_blocked), earned.words, "if blocked"
    )
    lines = [
        f"{caught}: {earned.words(earned.fraud_stopped)}",
        f"{false}: {earned.words(earned.good_refused)} of sales",
        f"Net {net}",
    ]
    if 2 * now.labelled < now.counted:
        # A few verdicts on alerts would otherwise read as every fraud caught.
        lines.append(f"Only {now.labelled:,} of {now.counted:,} payments have a label")
    return [*lines, "Money with no exchange rate is left out"] if now.unconverted else lines


def brief_words(now: Tally, saved: Tally, labelled: bool) -> str:
    """For under a slider, where there is room for one short line."""
    if not labelled:
        return f"{volume_words(now, saved, 'flags')}, {now.count:,} in total"
    caught = _with_change(now.caught, saved.caught, _whole, "caught")
    false = _with_change(now.false_alarms, saved.false_alarms, _whole, "false")
    return f"{caught} · {false} · net {now.earnings.words(now.earnings.net_if_blocked)}"


def full_words(now: Tally, saved: Tally, effects: Effects, replaying: bool) -> str:
    """For that line's tooltip."""
    return f"{period_words(effects, replaying)}: {volume_words(now, saved, 'flags')}.\n{earnings_words(now.earnings)}."


def folded_words(checks: Iterable[Check]) -> str:
    """Checks that are not shown, with a line for each thing that would enable some."""
    needing: dict[str, list[str]] = {}
    for check in checks:
        needing.setdefault(check.needs or "data that this workspace lacks", []).append(check.title)
    lines = (
        f"• {listed_in_words(titles)} {'needs' if len(titles) == 1 else 'need'} {needs}."
        for needs, titles in needing.items()
    )
    return "\n".join(lines)


def _with_change(now: float, saved: float, form: Callable[[float], str], what: str) -> str:
    change = f" ({'+' if now > saved else '−'}{form(abs(now - saved))})" if now != saved else ""
    return f"{form(now)} {what}{change}"


def _whole(value: float) -> str:
    return f"{value:,.0f}"


def rate_words(value: float) -> str:
    return _whole(value) if value >= 10 or value == 0 else f"{value:.2g}"
