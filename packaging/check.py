"""Uses an installed Fraud Lab as a newcomer would, away from the checkout and with no display.

    python packaging/check.py PROGRAM    an environment's bin/fraudlab, or the bundle's dist/fraudlab/fraudlab

It fails on a missing resource, a refusal, a warning or a traceback. It stops the window with a signal,
so it is for Linux and macOS.
"""

import csv
import io
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

RESOURCES = Path(__file__).resolve().parent.parent / "resources"
PATIENCE_SECONDS = 300
NOISE = re.compile(r"Traceback|\wWarning\b|^qt\.|detector could not", re.MULTILINE)


def main(program):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for variable in ("PYTHONPATH", "FRAUDLAB_DEBUG"):
            os.environ.pop(variable, None)
        os.environ.update(FRAUDLAB_HOME=name, QT_QPA_PLATFORM="offscreen")
        check_resources(program)
        with ThreadPoolExecutor() as pool:
            for running in [pool.submit(check, program, folder) for check in (check_demo, check_main_job)]:
                running.result()
    print(f"{program} opens the demo and runs the main job.")


def check_resources(program):
    places = ("_internal", "../Resources", "../lib/python3*/site-packages")
    shipped = {
        path.relative_to(resources)
        for place in places
        for resources in program.parent.glob(f"{place}/fraudlab/resources")
        for path in resources.rglob("*")
    }
    missing = {path.relative_to(RESOURCES) for path in RESOURCES.rglob("*")} - shipped
    require(not missing, f"These resources were not installed: {sorted(map(str, missing))}")


def check_demo(program, folder):
    def remembered(key):
        preferences = folder / "config" / "window.ini"
        return preferences.exists() and key in preferences.read_text(encoding="utf-8")

    with subprocess.Popen([program], cwd=folder, stderr=subprocess.PIPE, encoding="utf-8") as window:
        try:
            deadline = time.monotonic() + PATIENCE_SECONDS
            while not remembered("Demo") and window.poll() is None and time.monotonic() < deadline:
                time.sleep(0.2)
            # Time for the panels to draw.
            time.sleep(2)
            window.send_signal(signal.SIGINT)
            said = window.communicate(timeout=PATIENCE_SECONDS)[1]
        finally:
            window.kill()
    require(not window.returncode and not NOISE.search(said), f"The window gave {window.returncode}:\n{said}")
    # The window remembers a place only in a workspace that it has shown with its scores.
    require(remembered("[places]"), f"The window did not show the demo.\n{said}")


def check_main_job(program, folder):
    def run(*arguments):
        done = subprocess.run(
            [program, *arguments], cwd=folder, capture_output=True, encoding="utf-8", timeout=PATIENCE_SECONDS
        )
        require(not done.returncode and not NOISE.search(done.stderr), f"{arguments[0]}:\n{done.stderr}")
        return done.stdout

    file, workspace = "März cards.csv", "März cards.fraudlab"
    run("simulate", "-o", file, "--cards", "4", "--years", "3")
    run("import", workspace, file)
    run("train", workspace, "--jobs", "2")
    simulated = rows((folder / file).read_text(encoding="utf-8"))
    require(len(rows(run("export", workspace, "transactions"))) == len(simulated), "The export lacks rows.")
    scores = rows(run("score", workspace))
    # A detector that cannot load abstains, and the commands still succeed.
    for column in ("risk", "rule_score", "hmm_probability", "belief"):
        require(any(row[column] for row in scores), f"No transaction has a {column}.")
    require(json.loads(run("evaluate", workspace, "--json")), "The evaluation is empty.")
    # These read other libraries' own files: the exchange rates, the time zones and an SQL dialect.
    rule = [{"name": "Large", "when": [{"field": "amount", "test": "is over", "values": [300]}]}]
    run("settings", workspace, "--set=money.currency=USD", f"--set=own.rules={json.dumps(rule)}")
    require("USD" in run("evaluate", workspace, "--json"), "The evaluation is not in dollars.")
    require(
        "SELECT" in run("rules", "export", workspace, "--as=sql", "--dialect=snowflake"), "There is no SQL."
    )
    run("import", "zoned.fraudlab", file, "--zone=Europe/Berlin")
    run("report", workspace, scores[0]["card"], "-o", "report.pdf")
    require((folder / "report.pdf").read_bytes().startswith(b"%PDF"), "The report is not a PDF.")


def rows(table):
    return list(csv.DictReader(io.StringIO(table)))


def require(fact, otherwise):
    if not fact:
        sys.exit(otherwise)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).absolute())
