import pytest

from fraudlab.domain.card_numbers import mask, passes_luhn, scrub


def test_the_papers_numbers_pass_luhn_and_fail_with_any_digit_changed():
    for number in ("49927398716", "4577044401759066"):
        assert passes_luhn(number)
        assert not any(
            passes_luhn(f"{number[:at]}{(int(d) + 1) % 10}{number[at + 1 :]}") for at, d in enumerate(number)
        )


def test_a_mask_hides_at_least_six_digits():
    digits = "1234567890123456789"
    assert [mask(digits[:size]) for size in (12, 16, 19)] == [
        "12******9012",
        "123456******3456",
        "123456*********6789",
    ]


@pytest.mark.parametrize(
    ("text", "scrubbed"),
    [
        ("to4111111111111111.", "to411111******1111."),
        ("12/27 3782 822463 10005 99", "12/27 37828******0005 99"),
        ("4111-1111-1111-1112", "411111******1112"),
        ("PIN: 1234, cvv 987", "PIN: ***, cvv ***"),
    ],
)
def test_numbers_and_codes_in_free_text_are_hidden(text, scrubbed):
    assert scrub(text) == scrubbed


@pytest.mark.parametrize(
    "text", ["2024-03-14 10.42.07", "+44 20 7946 0958 12", "Order 4111111111111112", "Spin 360"]
)
def test_other_digits_stay(text):
    assert scrub(text) == text
