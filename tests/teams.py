"""A team on the test server. Its workspace is that of `tests.cases.desks`, which has three open cases."""

from types import SimpleNamespace

import pytest

from fraudlab.system.addresses import locate

ROLES = {"lead": "lead", "ann": "analyst", "bob": "analyst", "reader": "reader"}
PASSWORD = "open-sesame-7"


def make_team(server, file, roles=ROLES):
    """Copies the workspace to a new database. Returns each member's address, with `owner` and `database`."""
    from fraudlab.store.rights import Role
    from fraudlab.store.team import set_role
    from fraudlab.store.workspace import Workspace

    database = server.new_database()
    with server.connect() as connection:
        known = {name for (name,) in connection.execute("SELECT rolname FROM pg_roles")}
        for name in {*roles, "stranger", "keeper"} - known:
            connection.execute(f"CREATE USER {name} PASSWORD '{PASSWORD}'")
        connection.execute(f"ALTER DATABASE {database} OWNER TO keeper")
    owner = locate(server.url(database, "keeper", PASSWORD))
    with Workspace.open(file) as source:
        source.save_copy(owner)
    with Workspace.open(owner) as workspace:
        for name, role in roles.items():
            set_role(workspace, name, Role[role.upper()])
    members = {name: locate(server.url(database, name, PASSWORD)) for name in (*roles, "stranger")}
    return SimpleNamespace(**members, owner=owner, database=database)


@pytest.fixture(scope="session")
def team_file(tmp_path_factory, private_home):
    from tests.cases.desks import make_workspace
    from tests.workspaces import fraudlab

    path = make_workspace(tmp_path_factory.mktemp("team"))
    fraudlab("export", path, "cases")
    return path


@pytest.fixture
def team(postgres, team_file):
    return make_team(postgres, team_file)
