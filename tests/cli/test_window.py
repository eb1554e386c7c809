import sys

import pytest

from fraudlab.cli import display

pytestmark = pytest.mark.skipif(
    not sys.platform.startswith("linux"), reason="Elsewhere there is always a display"
)


def test_with_no_display_it_says_so_and_prints_the_demos_top_alerts(first_start):
    _, printed, said = first_start
    assert "no display" in said
    risks = [int(line.split()[1]) for line in printed.splitlines() if line.startswith("risk")]
    assert len(risks) == 10
    assert risks == sorted(risks, reverse=True)


def test_a_chosen_platform_counts_as_a_display(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert display.why_no_window() == ""


def test_a_missing_library_is_named_by_its_package(monkeypatch):
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(display, "_loads", lambda library: "cursor" not in library)
    assert "apt install libxcb-cursor0`" in display.why_no_window()
