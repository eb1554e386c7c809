import pytest

from fraudlab.domain.errors import SettingError
from fraudlab.engine.registry import PAPER


def test_text_becomes_each_settings_own_type_and_the_original_stays():
    changed = PAPER.changed({"hmm.window": "12", "hmm_drop.threshold": "0.9", "hmm_drop.alerts": "Off"})
    assert [repr(changed[key]) for key in sorted(changed.differences(PAPER))] == ["12", "False", "0.9"]
    assert PAPER["hmm.window"] == 10


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("hmm.window", "2.5", "a whole number from 2 to 30"),
        ("hmm.window", True, "a whole number"),
        ("hmm_drop.threshold", "1.5", "a number from 0.01 to 1"),
        ("hmm_drop.threshold", "nan", "a number"),
        ("hmm_drop.threshold", "half", "a number"),
        ("hmm_drop.alerts", "maybe", "on or off"),
        ("hmm.windo", "5", "Did you mean hmm.window"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cure(key, value, message):
    with pytest.raises(SettingError, match=message):
        PAPER.changed({key: value})


@pytest.mark.parametrize("setting", PAPER.declared.values(), ids=lambda setting: setting.key)
def test_a_setting_accepts_every_value_that_it_declares(setting):
    values = [
        value for value in (setting.paper, setting.ours, *(setting.calibrated or ())) if value is not None
    ]
    assert [setting.parse(value) for value in values] == values
    assert setting.low > 0 or not setting.logarithmic
