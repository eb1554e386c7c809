import os
import subprocess
import sys

import pytest

from fraudlab.cli import display

pytestmark = pytest.mark.skipif(
    not sys.platform.startswith("linux"), reason="Elsewhere there is always a display"
)


def test_with_no_display_it_says_so_and_prints_the_demos_top_alerts():
    bare = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    result = subprocess.run(
        [sys.executable, "-m", "fraudlab"], env=bare, capture_output=True, encoding="utf-8"
    )
    assert result.returncode == 0, result.stderr
    assert "no display" in result.stderr
    risks = [int(line.split()[1]) for line in result.stdout.splitlines() if line.startswith("risk")]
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
