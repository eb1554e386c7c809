"""Makes the stored workspace of the current format: `python -m tests.store.stored_formats`.

Run it when a format version is added. A released version's files stay as they are.
"""

import json
import lzma
import math
import os
import tempfile
from collections import Counter
from pathlib import Path

from fraudlab.cases.case import Case
from fraudlab.cases.updating import read_queue
from fraudlab.detectors.own.rule import Condition, Rule
from fraudlab.detectors.own.rulebook import RULES, write_rules
from fraudlab.investigations import editing
from fraudlab.store.investigations import attachment_content, investigation_names, read_investigation
from fraudlab.store.schema import FORMAT_VERSION
from fraudlab.store.workspace import Workspace
from tests.workspaces import fraudlab, table

FOLDER = Path(__file__).parent / "formats"


def stored_file(version):
    return FOLDER / f"version-{version}.fraudlab.xz"


def stored_versions():
    return [version for version in range(1, FORMAT_VERSION + 1) if stored_file(version).exists()]


def contents_file(version):
    return FOLDER / f"version-{version}.json"


def contents(workspace):
    """What the commands give for it: in full what a person decided, and in sums what is computed."""

    def rows(*arguments):
        return table(fraudlab(*arguments).stdout)

    def total(lines, column):
        return math.fsum(float(line[column] or 0) for line in lines)

    transactions, scores = rows("export", workspace, "transactions"), rows("score", workspace)
    kept = ("case", "card", "start", "end", "status", "decided_by", "decided_at", "notes")
    return {
        "decided": {
            "cases": [
                {name: case[name] for name in kept}
                for case in rows("export", workspace, "cases")
                if case["case"]
            ],
            "audit": [list(entry.values())[:4] for entry in rows("export", workspace, "audit")],
            "lists": [list(entry.values())[:5] for entry in rows("lists", "show", workspace)],
            "versions": [
                line.split(",")[0] for line in fraudlab("versions", "show", workspace).stdout.splitlines()
            ],
        },
        "sums": {
            "transactions": len(transactions),
            **{name: total(transactions, name) for name in ("amount", "fraud")},
            **{
                name: total(scores, name)
                for name in ("risk", "rule_score", "hmm_drop", "belief", "trend_period")
            },
            "stable periods": sum(line["class"] == "stable" for line in rows("export", workspace, "trends")),
            "not allowed": sum(line["decision"] != "allow" for line in scores),
        },
    }


def casework(workspace):
    """What format 3 first stored: events, costs, owners and investigations."""
    cases = table(fraudlab("export", workspace, "cases").stdout)
    with Workspace.open(workspace) as opened:
        found = [read_investigation(opened, number) for number in investigation_names(opened)]
        investigations = [
            {
                "name": each.name,
                "cases": each.cases,
                "history": [event.detail for event in each.history],
                "files": [attachment_content(opened, file.number).decode() for file in each.attachments],
            }
            for each in found
        ]
    return {
        "events": dict(
            Counter(each["kind"] for each in table(fraudlab("export", workspace, "events").stdout))
        ),
        "costs": [
            each for each in fraudlab("settings", workspace).stdout.splitlines() if "costs.fee" in each
        ],
        "owners": [[each["number"], each["assignee"], each["due"]] for each in cases if each["assignee"]],
        "investigations": investigations,
    }


def work_on(workspace, case, file):
    fraudlab("settings", workspace, "--set=costs.fee=22")
    fraudlab("case", "assign", workspace, case, "lead", "--due=2025-01-31", "--note=Ask the shop")
    with Workspace.open(workspace) as opened:
        queue = read_queue(opened)
        chosen = [each for index in range(len(queue)) if (each := Case(queue, index)).number == int(case)]
        number = editing.start(opened, "December", editing.Items(queue, chosen))
        editing.write_note(opened, number, "The card is on the stolen list.")
        editing.attach(opened, number, file)


def remake():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ.update(FRAUDLAB_HOME=name, LOGNAME="analyst")
        workspace, cards, stolen = folder / "cards.fraudlab", folder / "simulated.csv", folder / "stolen.csv"
        options = "--cards=4 --years=4 --activity=0.1 --frauds-per-year=8 --difficulty=0.7 --stages"
        fraudlab("simulate", "-o", cards, *options.split())
        fraudlab("import", workspace, cards)
        print(fraudlab("train", workspace, "--until=2024-03-31").stderr)
        rule = Rule("Large", when=(Condition("amount", "is over", (300,)),))
        fraudlab(
            "settings", workspace, "--set=risk.threshold=0.4", f"--set={RULES.key}={write_rules([rule])}"
        )
        fraudlab("versions", "save", workspace, "Spring")
        cases = table(fraudlab("export", workspace, "cases").stdout)
        for case, verdict in zip(cases, ("fraud", "genuine", "unsure"), strict=False):
            fraudlab(
                "verdict", workspace, case["card"], case["start"][:10], verdict, "--note", f"Looks {verdict}"
            )
        stolen.write_text(f"list,card,since\nstolen,{cases[0]['card']},2024-12-20\n", encoding="utf-8")
        fraudlab("lists", "import", workspace, stolen)
        work_on(workspace, cases[3]["number"], stolen)
        stored = {**contents(workspace), "casework": casework(workspace)}
        contents_file(FORMAT_VERSION).write_text(json.dumps(stored, indent=1) + "\n", encoding="utf-8")
        stored_file(FORMAT_VERSION).write_bytes(lzma.compress(workspace.read_bytes()))


if __name__ == "__main__":
    remake()
