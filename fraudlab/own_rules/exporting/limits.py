"""What no other system can be given: Fraud Lab's own signals, and texts that it holds only as a hash."""

from fraudlab.detectors.own.fields import field_of
from fraudlab.detectors.own.rule import Rule
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import Kept
from fraudlab.domain.transactions import Transactions
from fraudlab.engine.registry import CHECKS
from fraudlab.engine.rule_checks import rule_problem


class InexpressibleError(FraudLabError):
    """A rule cannot be written for a target. The message names the part that is in the way."""


def require_portable(rule: Rule, rows: Transactions) -> None:
    if problem := rule_problem(rule, rows.kept):
        raise InexpressibleError(problem)
    for condition in rule.conditions():
        field, column = field_of(condition.field, condition.test, CHECKS), rows.declared.get(condition.field)
        if field.signal:
            raise InexpressibleError(f"It tests {field.title}, which only Fraud Lab knows.")
        if isinstance(column, Kept) and column.identifying:
            raise InexpressibleError(f"It tests {column.name}, whose values Fraud Lab holds only as a hash.")
