"""The settings that the report's results rest on."""

from collections.abc import Mapping
from typing import Any

from fraudlab.cases.report import CaseReport
from fraudlab.detectors.own.rulebook import RULES, read_rules
from fraudlab.detectors.own.wording import sentence
from fraudlab.domain.clock import date_words
from fraudlab.domain.settings import Setting, Settings
from fraudlab.engine.registry import CHECKS, DETECTORS
from fraudlab.engine.risk_summary import risk_used
from fraudlab.gui.report import markup
from fraudlab.gui.widgets.cells import TableField


def settings(report: CaseReport) -> str:
    decisions = report.queue.decisions
    now, model = decisions.settings, decisions.scored.model
    rows = []
    for detector in DETECTORS:
        own = [check.threshold for check in detector.checks if check.threshold] + list(detector.options)
        if values := [f"{each.label}: {_value(each, now[each.key])}" for each in own if each is not RULES]:
            rows.append((detector.title, "; ".join(values)))
    if now[RULES.key]:
        rows.append((RULES.label, _value(RULES, now[RULES.key])))
    rows.append(("Raise alerts", ", ".join(check.title for check in decisions.alerting) or "No check"))
    remark = f"In use: {report.settings_name}. Trained through {date_words(model.learned_until)}. "
    last = decisions.scored.horizon
    remark += risk_used(model, *((report.case.start, report.case.end) if report.case else (last, last)))
    table = markup.table("Settings", (TableField("", 17), TableField("", 83)), rows, remark)
    return table + _changes(report.raised_with, now)


def _changes(then: Mapping[str, Any], now: Settings) -> str:
    rows = [
        (setting.label, _value(setting, then[key]), _value(setting, now[key]))
        for key, setting in now.declared.items()
        if then.get(key, now[key]) != now[key]
    ]
    fields = TableField("Setting", 30), TableField("When it was raised", 35), TableField("In this report", 35)
    return markup.table("Settings changed since the case was raised", fields, rows) if rows else ""


def _value(setting: Setting, value: Any) -> str:
    # Settings that came from another process are copies.
    if setting.key == RULES.key:
        rules = (
            f"{rule.name}{'' if rule.on else ' (off)'}: {sentence(rule, CHECKS)}"
            for rule in read_rules(value)
        )
        return "\n".join(rules) or "none"
    if isinstance(value, bool | str):
        return value if isinstance(value, str) else "on" if value else "off"
    number = setting.shown_times * value
    return f"{number:,.6g}{' ' if setting.unit[:1].isalpha() else ''}{setting.unit}"
