import configparser
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="Desktop entries are Linux's")
def test_the_menu_entry_starts_the_bundle_where_it_lies_and_can_be_removed(tmp_path):
    bundle = shutil.copytree(Path(__file__).parents[2] / "packaging" / "linux", tmp_path / "my $5 apps")
    (bundle / "icon.png").write_bytes(b"icon")
    share = tmp_path / "share"
    environment = {**os.environ, "XDG_DATA_HOME": str(share)}

    subprocess.run([bundle / "add-to-menu"], env=environment, check=True)
    file = configparser.ConfigParser(interpolation=None)
    file.read(share / "applications" / "fraudlab.desktop", encoding="utf-8")
    entry = file["Desktop Entry"]
    assert entry["Exec"] == rf'"{tmp_path}/my \\$5 apps/fraudlab" %f'
    assert next(share.glob(f"icons/**/{entry['Icon']}.png")).read_bytes() == b"icon"

    subprocess.run([bundle / "add-to-menu", "--remove"], env=environment, check=True)
    assert list(share.rglob("fraudlab.*")) == []
