"""The picture of a shared queue: the demo, on a PostgreSQL server that is started for it."""

from datetime import date, timedelta

from fraudlab.gui.state.navigation import Layout
from fraudlab.simulation.demo import build_demo, demo_path
from tests.postgres import running_server
from tests.screenshots.camera import save, settle, wait_until
from tests.teams import make_team
from tests.workspaces import fraudlab


def take_pictures(window):
    build_demo(demo_path())
    fraudlab("export", demo_path(), "cases")
    with running_server() as server:
        team = make_team(server, demo_path(), {"lead": "lead", "analyst": "analyst", "trainee": "analyst"})
        fraudlab("team", "review", team.lead, "--above=1000")
        _, reviewed, assigned = (fraudlab("case", "next", team.trainee).stdout.split()[0] for _ in range(3))
        fraudlab("case", "verdict", team.trainee, reviewed, "fraud")
        fraudlab("case", "assign", team.trainee, assigned, "lead", f"--due={date.today() + timedelta(3)}")
        window.desk.open(team.analyst)
        wait_until(lambda: window.desk.team.takes_cases and window.desk.caseload.queue)
        window.commands["Next case"].trigger()
        settle(window)
        save(window, Layout.REVIEW, "team")
        window.close()
