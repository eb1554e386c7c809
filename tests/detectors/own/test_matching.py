"""Every kind of condition and count, against a plain loop over the rows."""

from decimal import Decimal

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from fraudlab.detectors.own.fields import NUMBER_TESTS, TEXT_TESTS, Facts
from fraudlab.detectors.own.matching import Matcher
from fraudlab.detectors.own.rule import LIMITS, ROW_KINDS, Condition, Recent, Rule
from fraudlab.detectors.own.rulebook import read_rules, write_rules
from fraudlab.domain.clock import DAY, HOUR, WEEKDAYS, to_datetime
from fraudlab.domain.fields import Kept, Role
from fraudlab.domain.transactions import Transactions

CARDS = ["411111******1111", "411111******2222", "555555******4444", "no BIN"]
USER, MODE, ITEMS = Kept("user_id", Role.LINK), Kept("mode", Role.TRAIT), Kept("items", Role.NUMBER)


def random_rows(seed, size=50):
    random = np.random.default_rng(seed)

    def some(*values):
        return random.choice(np.array(values, object), size)

    timed = random.random(size) < 0.9
    time = random.choice([-1, 0, 1], size) * DAY + random.choice([0, 1, 2, 13, 23], size) * HOUR
    return Transactions.build(
        card=random.choice(CARDS, size),
        time=np.where(timed, time + random.integers(0, 4, size) * 300, time // DAY * DAY),
        timed=timed,
        amount=random.choice([0.1, 0.2, 1.99, 2, 30, -2, -30], size),
        merchant=some("Inn", "INN ", "Dinner", "Shop", None),
        country=some("GB", "FR", None),
        address_match=random.choice([-1, 0, 1], size),
        declined=random.choice([-1, 0, 0, 1], size),
        kept={
            USER: some("u1", "u2", "u3", None),
            MODE: some("inn", "chip", None),
            ITEMS: some(0.2, 2, 3, np.nan),
        },
    )


def value_of(key, rows, at):
    """None where the row does not say."""
    if key in ("amount", ITEMS.key):
        number = abs(rows.column(key)[at])
        return None if np.isnan(number) else Decimal(str(number))
    if key == "bin":
        return name[:6] if (name := rows.name("card", at))[0].isdigit() else None
    if key == "weekday":
        return WEEKDAYS[to_datetime(rows.time[at]).weekday()]
    return (key in rows.declared and rows.name(key, at)) or None


def meets(condition, rows, at):
    test, values = condition.test, condition.values
    if condition.field in ("addresses", "declined"):
        said = (rows.address_match if condition.field == "addresses" else rows.declined)[at]
        return None if said < 0 else (test in ("agree", "was declined")) == bool(said)
    if condition.field == "hour":
        hours = [(values[0] + step) % 24 for step in range((values[1] - values[0]) % 24 + 1)]
        return to_datetime(rows.time[at]).hour in hours if rows.timed[at] else None
    if (a := value_of(condition.field, rows, at)) is None:
        return None
    if test in NUMBER_TESTS:
        b, top = Decimal(str(values[0])), Decimal(str(values[-1]))
        return (a > b, a >= b, a < b, a <= b, a == b, b <= a <= top, a % b == 0)[NUMBER_TESTS.index(test)]
    same, within = a.strip().lower() in values, any(value in a.lower() for value in values)
    return (same, not same, within, not within)[TEXT_TESTS.index(test)]


def is_of_kind(kind, conditions, rows, at):
    if rows.amount[at] < 0:
        return kind == "refunds"
    asks = any(isinstance(each, Condition) and each.field == "declined" for each in conditions)
    if kind == "attempts" or (kind == "payments" and asks):
        return True
    return kind == ("declines" if rows.declined[at] == 1 else "payments")


def counts(rule, count, rows, at):
    short, keys = count.unit != "days", (count.party, *count.same)
    distinct = [count.measure] * (count.measure not in ("count", "total"))
    if None in [value_of(key, rows, at) for key in (*keys, *distinct)] or (short and not rows.timed[at]):
        return None
    plain_choice = rule.any_of and all(isinstance(each, Condition) for each in rule.any_of)

    def is_such(other):
        chosen = not plain_choice or any(meets(each, rows, other) for each in rule.any_of)
        return chosen and all(meets(each, rows, other) for each in rule.when)

    kind = (count.counting, count.where) if count.counting else (rule.judges, (*rule.clauses, *count.where))
    window = [
        other
        for other in range(len(rows))
        if (rows.time[other], rows.row[other]) <= (rows.time[at], rows.row[at])
        and rows.time[at] - rows.time[other] < count.seconds
        and all(value_of(key, rows, other) == value_of(key, rows, at) for key in keys)
        and (rows.timed[other] or not short)
        and is_of_kind(*kind, rows, other)
        and all(meets(each, rows, other) for each in count.where)
        and (not count.matching or is_such(other))
    ]
    if distinct:
        value = len({value_of(count.measure, rows, other) for other in window} - {None})
    else:
        value = sum(value_of("amount", rows, other) if count.measure == "total" else 1 for other in window)
    return (value > Decimal(str(count.over))) == (count.test == "more than")


def by_hand(rule, rows, at):
    """None where the rule abstains."""
    if not is_of_kind(rule.judges, rule.clauses, rows, at):
        return False

    def result(clause):
        return meets(clause, rows, at) if isinstance(clause, Condition) else counts(rule, clause, rows, at)

    results, choices = list(map(result, rule.required)), list(map(result, rule.any_of))
    if choices:
        results.append(True if any(choices) else None if None in choices else False)
    return None if None in results else all(results)


def conditions(fields, tests, *values):
    return st.builds(Condition, st.sampled_from(fields), st.sampled_from(tests), st.sampled_from(values))


def few(strategy, most):
    return st.lists(strategy, max_size=most, unique=True).map(tuple)


CONDITIONS = st.one_of(
    conditions(["amount", ITEMS.key], [*NUMBER_TESTS[:5], "is a multiple of"], (0.2,), (2,)),
    conditions(["amount", ITEMS.key], ["is between"], (0.2, 2)),
    conditions(["hour"], ["is between"], (1, 13), (23, 1), (2, 2)),
    conditions(["merchant", MODE.key, "kept:absent"], TEXT_TESTS, ("inn",), ("inn", "shop")),
    conditions(["bin"], TEXT_TESTS, ("411111",)),
    conditions(["weekday"], TEXT_TESTS[:2], ("thursday", "friday")),
    conditions(["addresses"], ["differ", "agree"], ()),
    conditions(["declined"], ["was declined", "went through"], ()),
)
COUNTS = st.builds(
    lambda span, **parts: Recent(within=span[0], unit=span[1], **parts),
    measure=st.sampled_from(["count", "total", "merchant", "country", "card", "bin", "amount", USER.key]),
    over=st.sampled_from([0, 0.3, 1, 2, 4]),
    span=st.sampled_from([(10, "minutes"), (3, "hours"), (1, "days"), (2, "days")]),
    matching=st.booleans(),
    party=st.sampled_from(["card", "merchant", "bin", USER.key]),
    same=few(st.sampled_from(["merchant", "amount", MODE.key]), 2),
    where=few(CONDITIONS, 1),
    counting=st.sampled_from(["", "", *ROW_KINDS]),
    test=st.sampled_from(LIMITS),
)
RULES = st.tuples(few(CONDITIONS, 2), few(COUNTS, 2), few(CONDITIONS | COUNTS, 2)).filter(any)


def assert_as_by_hand(rule, rows):
    found, expected = Matcher(Facts(rows)).match(rule), [by_hand(rule, rows, at) for at in range(len(rows))]
    assert found.met.tolist() == [bool(each) for each in expected]
    assert found.abstains.tolist() == [each is None for each in expected]
    assert read_rules(write_rules([rule])) == (rule,)


@settings(max_examples=150)
@given(st.integers(0, 99), CONDITIONS | COUNTS, st.sampled_from(ROW_KINDS))
def test_one_clause_hits_and_abstains_as_a_plain_loop_does(seed, clause, judges):
    assert_as_by_hand(Rule("One", any_of=(clause,), judges=judges), random_rows(seed))


@settings(max_examples=150)
@given(st.integers(0, 99), RULES, st.sampled_from(ROW_KINDS[:2]))
def test_a_whole_rule_hits_and_abstains_as_a_plain_loop_does(seed, parts, judges):
    assert_as_by_hand(Rule("Any", True, "review", *parts, judges), random_rows(seed))


def test_a_placeholder_in_a_link_is_no_party():
    nobody = Kept("device", Role.LINK, placeholders=(0,))
    rows = Transactions.build(
        time=range(4), card=list("abcd"), amount=1, kept={nobody: ["none", "none", "x", "x"]}
    )
    rule = Rule("Shared", recent=(Recent("card", 1, 1, "days", party=nobody.key),))
    found = Matcher(Facts(rows)).match(rule)
    assert found.met.tolist() == [False, False, False, True]
    assert found.abstains.tolist() == [True, True, False, False]
