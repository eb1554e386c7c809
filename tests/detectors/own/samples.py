"""Rules of every kind, for the simulated portfolio."""

from fraudlab.detectors.own.rule import Condition, Recent, Rule
from fraudlab.detectors.own.rulebook import RULES, write_rules

SMALL = Condition("amount", "is under", (2,))
CARD_TESTING = Rule("Card testing", when=(SMALL,), recent=(Recent("count", 3, 10, "minutes"),))


def setting(*rules):
    return {RULES.key: write_rules(rules)}


SOME_RULES = setting(
    CARD_TESTING,
    Rule("Night", when=(Condition("hour", "is between", (22, 5)),)),
    Rule("Shops", recent=(Recent("merchant", 3, 1, "days"),)),
    Rule("Spree", decision="decline", recent=(Recent("total", 400, 2, "days"),)),
)
