import os
import sys
from types import SimpleNamespace

from fraudlab.gui.report import viewers


def test_a_viewer_started_from_a_bundle_does_not_get_the_bundles_libraries(monkeypatch, tmp_path):
    def variables():
        return os.environ.get("LD_LIBRARY_PATH"), os.environ.get("QT_PLUGIN_PATH")

    seen = []
    desktop = SimpleNamespace(openUrl=lambda url: seen.append(variables()))
    monkeypatch.setattr(viewers, "QDesktopServices", desktop)
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setenv("LD_LIBRARY_PATH", "/bundle:/own")
    monkeypatch.setenv("LD_LIBRARY_PATH_ORIG", "/own")
    monkeypatch.setenv("QT_PLUGIN_PATH", "/bundle/plugins")
    viewers.open_in_viewer(tmp_path / "case.pdf")
    assert seen == [("/own", None)]
    assert variables() == ("/bundle:/own", "/bundle/plugins")
