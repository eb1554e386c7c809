"""Makes the stored workspace of the current format: `python -m tests.store.stored_formats`.

Run it when a format version is added or, before its release, changed. A released version's file stays as it is.
"""

import gzip
import os
import tempfile
from pathlib import Path

import numpy as np

from fraudlab.engine.ingest import import_files
from fraudlab.store.models import save_model
from fraudlab.store.schema import FORMAT_VERSION
from fraudlab.store.workspace import Workspace
from tests.importing.desk import Desk


def stored_file(version):
    return Path(__file__).parent / "formats" / f"version-{version}.fraudlab.gz"


def remake():
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(FRAUDLAB_HOME=folder, LOGNAME="analyst")
        desk = Desk(Path(folder))
        import_files(desk.workspace, [Path(__file__).parents[1] / "importing" / "exports" / "secrets.csv"])
        with Workspace.open(desk.workspace) as workspace:
            save_model(workspace, {}, {"weights": np.arange(3)})
        stored_file(FORMAT_VERSION).write_bytes(gzip.compress(desk.workspace.read_bytes(), mtime=0))


if __name__ == "__main__":
    remake()
