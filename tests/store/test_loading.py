import os
import subprocess
import sys


def test_the_store_loads_without_pandas_and_leaves_it_in_reach(tmp_path):
    (tmp_path / "pandas.py").write_text("Timestamp = int\nprint('pandas')")
    code = "import fraudlab.store.workspace; print('store'); import pandas"
    path = os.pathsep.join([str(tmp_path), *sys.path])
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True
    )
    assert done.stdout.split() == ["store", "pandas"], done.stderr
