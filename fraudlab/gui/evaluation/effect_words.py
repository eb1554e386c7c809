"""A tally in words, with its change from the saved settings."""

from collections.abc import Callable, Iterable

from fraudlab.detectors.contract import Check
from fraudlab.domain.words import counted, listed_in_words
from fraudlab.evaluation.effects import Effects, Tally


def volume_words(now: Tally, saved: Tally, noun: str) -> str:
    """12 alerts a day (+3)"""
    noun = noun.removesuffix("s") if rate_words(now.a_day) == "1" else noun
    return _with_change(now.a_day, saved.a_day, rate_words, f"{noun} a day")


def _caught(now: Tally, saved: Tally) -> str:
    return _with_change(now.caught, saved.caught, _whole, f"of {now.frauds:,} frauds caught")


def _false(now: Tally, saved: Tally) -> str:
    return _with_change(
        now.false_alarms, saved.false_alarms, _whole, f"false alarm{'s' * (now.false_alarms != 1)}"
    )


def _missed(now: Tally, saved: Tally) -> str:
    change = now.money_missed - saved.money_missed
    return f"{now.money_missed:,.0f} in fraud missed" + f" ({change:+,.0f})".replace("-", "−") * bool(change)


def outcome_words(now: Effects, saved: Effects, labels_hidden: bool) -> tuple[str, str, str, str]:
    """The lines under the alerts a day. Some may be empty."""
    alerts, before = now.alerts, saved.alerts
    if labels_hidden or not now.labelled:
        since = f"{alerts.count:,} in {counted(alerts.days, 'day')} under review"
        return since, "The labels are hidden" if labels_hidden else "No labels to check them against", "", ""
    # A few verdicts on alerts would otherwise read as every fraud caught.
    few = f"Only {now.labelled:,} of {now.counted:,} payments have a label" * (2 * now.labelled < now.counted)
    return _caught(alerts, before), _false(alerts, before), _missed(alerts, before), few


def brief_words(now: Tally, saved: Tally, labelled: bool) -> str:
    """For under a slider."""
    if not labelled:
        return f"{volume_words(now, saved, 'flags')}, {now.count:,} in all"
    caught = _with_change(now.caught, saved.caught, _whole, "caught")
    false = _with_change(now.false_alarms, saved.false_alarms, _whole, "false")
    return f"{_with_change(now.a_day, saved.a_day, rate_words, 'a day')} · {caught} · {false}"


def folded_words(checks: Iterable[Check]) -> str:
    """Checks that are not shown, with a line for each thing that would enable some."""
    needing: dict[str, list[str]] = {}
    for check in checks:
        needing.setdefault(check.needs or "data that this workspace lacks", []).append(check.title)
    lines = (
        f"• {listed_in_words(titles)} need{'s' * (len(titles) == 1)} {needs}."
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
