"""The summary and the reasons of the demo's cases."""

import pytest

from fraudlab.cases.case import Case
from fraudlab.cases.reasons import reasons_of_cases
from fraudlab.cases.summary import summary
from fraudlab.cases.updating import read_queue
from fraudlab.store.workspace import Workspace


@pytest.fixture(scope="module")
def sprees(demo):
    """Each case of several payments on one card, with the amounts of its payments."""
    with Workspace.open(demo) as workspace:
        queue = read_queue(workspace)
    cases = (Case(queue, index) for index in range(len(queue)))
    rows = queue.decisions.rows
    return [
        (case, rows.amount[case.covered].tolist())
        for case in cases
        if case.subject.is_card and len(case.covered) > 2 and rows.spending[case.covered].all()
    ]


def test_a_payment_that_dwarfs_the_others_leads_the_summary(sprees):
    dwarfing = [(c, each) for c, each in sprees if each[0] < max(each) > 10 * sorted(each)[-2]]
    assert dwarfing
    for case, amounts in dwarfing:
        assert f"{amounts.index(max(amounts))} small payment" in summary(case)
        assert f"then £{max(amounts):,.2f}" in summary(case)


def test_all_but_one_of_the_reasons_are_about_the_largest_payment_or_the_whole_case(sprees):
    assert sprees
    for case, amounts in sprees:
        (reasons,) = reasons_of_cases(case.queue, [case.index])
        about = [each.numbers.get("amount", max(amounts)) for each in reasons]
        assert set(about[:-1]) <= {max(amounts)} and about[0] == max(amounts)
