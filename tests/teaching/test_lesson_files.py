import numpy as np
import pytest

from fraudlab.domain.errors import FileError
from fraudlab.teaching.lesson import Lesson, LessonError, Step
from fraudlab.teaching.lesson_files import free_path, guided_lessons, read_lesson, write_lesson
from fraudlab.teaching.phrases import filled, holds

GOOD = 'title = "T"\n[moments.a]\n[[steps]]\ntext = "Look"\nat = "a"\n'
PLACED = 'title = "T"\n[[steps]]\ntext = "Look"\n[steps.place]\ncard = "c"\n'


@pytest.mark.parametrize("path", guided_lessons(), ids=lambda path: path.stem)
def test_a_lesson_is_the_same_once_written_and_read(path, tmp_path):
    write_lesson(read_lesson(path), tmp_path / "copy.toml")
    assert read_lesson(tmp_path / "copy.toml") == read_lesson(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", 'the lesson has no "title"'),
        ("title = ", "Invalid value"),
        (b"\xff\xfe\x00", "it is not text"),
        ('title = "T"\nsteps = []', "it has no steps"),
        ("title = 3\nsteps = []", '"title" must be text'),
        (GOOD + 'run = "x"', 'number 1 of "steps" has "run"'),
        (GOOD + 'until = "noon"', "must be one of payment, day"),
        (GOOD + 'claims = "alerted"', "must be a list"),
        (GOOD + 'preset = "wild"', 'There is no preset "wild"'),
        (GOOD + 'settings = {"risk.threshold" = 9}', "risk.threshold takes a number from"),
        (GOOD + 'let_pass = "luhn"', "must name a check with a threshold"),
        (GOOD.replace('at = "a"', 'at = "b"'), "names one of the moments"),
        (GOOD.replace("[moments.a]", '[moments.a]\nafter = "z"'), 'refers to "z"'),
        (GOOD.replace("[moments.a]", "[moments.a]\nhours = nan"), "must be a number"),
        (PLACED + 'time = "Monday"', "must be a date and time"),
        (PLACED + "time = 2024-01-01 10:00:00\npayment = -1", "must be a whole number"),
    ],
)
def test_a_broken_lesson_is_refused_with_its_cause(tmp_path, content, cause):
    path = tmp_path / "broken.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(LessonError, match=r"^broken\.toml is not a lesson") as refusal:
        read_lesson(path)
    assert cause in str(refusal.value)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FileError, match=r"gone\.toml cannot be read"):
        read_lesson(tmp_path / "gone.toml")


def test_a_card_number_in_a_trainers_words_is_not_stored(tmp_path):
    write_lesson(Lesson("T", (Step("Card 4111111111111111 here", at="a"),)), tmp_path / "a.toml")
    assert "411111******1111" in (tmp_path / "a.toml").read_text()


def test_a_second_lesson_of_one_title_keeps_the_first(tmp_path, monkeypatch):
    monkeypatch.setenv("FRAUDLAB_HOME", str(tmp_path))
    write_lesson(read_lesson(guided_lessons()[0]), first := free_path("../Week: one"))
    assert (first.name, free_path("../Week: one").name) == ("lesson-week-one.toml", "lesson-week-one-2.toml")


def test_conditions_compare_numbers_and_columns():
    facts = {"amount": np.array([5, 30]), "amount@first": 10, "alerted": False}
    assert holds("amount > 2 * amount@first", facts).tolist() == [False, True]
    assert holds("amount <= 5", facts).tolist() == [True, False]
    assert holds("not alerted", facts)


def test_an_amount_in_a_lesson_has_the_currency_of_its_payment():
    figures = {"amount": 1234.5, "currency": "GBP", "amount@first": 3, "currency@first": "USD"}
    assert filled("{amount:money} after {amount@first:money}", figures) == "£1,234.50 after 3.00 USD"


def test_conditions_and_blanks_are_not_code():
    with pytest.raises(LessonError, match="is no condition"):
        holds("print('hello')", {})
    assert filled("{amount} {0} {amount!r}", {"amount": 1234}) == "1,234 {0} {amount!r}"
    with pytest.raises(LessonError, match="fitting style"):
        filled("{amount:bold}", {"amount": 1})
