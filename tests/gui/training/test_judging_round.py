from fraudlab.gui.training.judging_round import JudgingRound
from fraudlab.workflows.training import TrainingOptions, train_workspace
from tests.cases.months import Issuer
from tests.gui.driving import click, dialog, settle


def test_a_round_saves_each_verdict_says_what_was_learned_and_offers_ten_others(qtbot, new_window, tmp_path):
    issuer = Issuer(tmp_path, cards=20, large_a_day=1)
    issuer.add_days(0, 30)
    train_workspace(issuer.path, TrainingOptions(review_all=True, jobs=1))
    window = new_window(issuer.path)
    window.commands["Judge ten payments"].trigger()
    judging = dialog(qtbot, window, JudgingRound)

    def lines():
        return [[cell.text for cell in judging.table.cells(place)] for place in range(judging.table.count)]

    qtbot.waitUntil(lambda: judging.table.count == 10, timeout=20_000)
    first = lines()
    assert not judging.learn.isEnabled()
    for place in range(10):
        rows, at = window.desk.view.rows, window.desk.selection.payment
        assert f"{rows.amount[at]:,.2f}" in first[place][4]
        click(judging, "Fraud (F)" if place < 3 else "Genuine (G)")
        settle(qtbot, window)
    assert [line[0] for line in lines()] == ["Fraud"] * 3 + ["Genuine"] * 7

    click(judging, "Learn from these")
    qtbot.waitUntil(lambda: "now expects" in judging.outcome.text(), timeout=60_000)
    assert "3 frauds and 7 genuine payments" in judging.outcome.text()
    assert not {line[3] for line in lines()} & {line[3] for line in first}
    judging.reject()
    settle(qtbot, window)
