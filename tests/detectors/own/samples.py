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
    Rule("Busy shop", recent=(Recent("card", 1, 3, "days", party="merchant"),)),
    Rule(
        "Twice flagged",
        when=(Condition("flag:card_score", "is raised"),),
        recent=(Recent("count", 1, 1, "days"),),
    ),
    Rule(
        "Risky or listed",
        any_of=(Condition("risk", "is over", (60,)), Condition("list:card", "include", ("stolen",))),
        recent=(Recent("count", 1, 30, "days", party="merchant"),),
    ),
    Rule(
        "Lone refund",
        recent=(Recent("count", 0, 9, "days", same=("merchant",), counting="payments", test="at most"),),
        any_of=(Condition("amount", "is over", (5,)), Condition("kept:absent", "is", ("x",))),
        judges="refunds",
    ),
    Rule("Spree", decision="decline", recent=(Recent("total", 400, 2, "days"),)),
)
