"""The summary for a manager. The PDF, the workbook and the Overview page all show the same sections.

To add one, write a function from a `Period` to a `Section`, or to None where it has nothing to say, and list it here.
"""

from collections.abc import Callable
from dataclasses import dataclass

from fraudlab.domain.clock import days_words
from fraudlab.summary import business, decisions, team
from fraudlab.summary.period import Period
from fraudlab.summary.section import Section
from fraudlab.system.progress import Progress, silent

SECTIONS: tuple[Callable[[Period], Section | None], ...] = (
    business.at_a_glance,
    decisions.what_the_alerts_earn,
    business.trend,
    business.where_the_fraud_is,
    decisions.what_each_rule_earns,
    business.disputes,
    decisions.the_queue,
    team.the_team,
)


@dataclass(frozen=True, eq=False)
class Summary:
    title: str
    sections: list[Section]


def summarise(period: Period, progress: Progress = silent) -> Summary:
    sections = []
    for done, make in enumerate(SECTIONS):
        progress("Summing up", done / len(SECTIONS))
        if section := make(period):
            sections.append(section)
    return Summary(f"Fraud summary, {days_words(period.start, period.end)}", sections)
