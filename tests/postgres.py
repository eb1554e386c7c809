"""A real, throwaway PostgreSQL on the loopback interface.

`postgres` is one server for the whole run, and `postgres_url` a new, empty database on it for each test.
"""

import itertools
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pytest

from fraudlab.system.addresses import locate

ON_BOTH = ("store/", "cases/test_verdicts", "team/")
"""Here a test that takes `location` runs on a file and on the server. With FRAUDLAB_TEST_SERVER=all, every one does."""

_numbers = itertools.count(1)


@dataclass(frozen=True)
class Server:
    port: int
    password: str
    user: str = "postgres"
    control: Callable[..., None] | None = None
    """Runs pg_ctl with these arguments."""

    def crash(self):
        """As a power cut would: every connection breaks, and the next start recovers from the log."""
        self.control("-m", "immediate", "stop")

    def start(self):
        self.control("start")

    def url(self, database="postgres", user=None, password=None):
        return (
            f"postgresql://{user or self.user}:{password or self.password}@127.0.0.1:{self.port}/{database}"
        )

    def connect(self, database="postgres"):
        """As the superuser. Each statement is committed at once."""
        import psycopg

        return psycopg.connect(self.url(database), autocommit=True)

    def new_database(self):
        """Returns its name."""
        name = f"test_{next(_numbers)}"
        with self.connect() as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return name


def _programs():
    """The folder of the newest server. Debian keeps it off the PATH."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    found = debian[-1] if debian else shutil.which("initdb")
    return Path(found).resolve().parent if found else None


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="session")
def postgres():
    with running_server() as server:
        yield server


@contextmanager
def running_server(durable=False):
    """Only a `durable` one waits for the disk at each commit."""
    pytest.importorskip("psycopg", reason="The PostgreSQL tests need the psycopg package.")
    if not (programs := _programs()):
        pytest.skip("No PostgreSQL server is installed (on Debian: apt-get install postgresql).")
    # The server refuses to run as root, and pytest's own folders are closed to other users.
    owner = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
    server = Server(_free_port(), secrets.token_hex(12))
    with tempfile.TemporaryDirectory(prefix="fraudlab-postgres-") as name:
        folder = Path(name)
        (folder / "password").write_text(server.password)
        for path in (folder, folder / "password") if owner else ():
            shutil.chown(path, owner)

        def run(program, *arguments):
            command = [programs / program, "-D", folder / "data", *arguments]
            done = subprocess.run(command, user=owner, cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr

        login = ("-U", server.user, "--pwfile", folder / "password", "-A", "scram-sha-256")
        run("initdb", *login, "-E", "UTF8", "--no-locale", "--no-sync")
        with (folder / "data" / "postgresql.conf").open("a") as settings:
            settings.write(f"port = {server.port}\nlisten_addresses = '127.0.0.1'\n")
            # In the system's shared memory, a server that is crashed would leave its segments behind.
            settings.write("dynamic_shared_memory_type = mmap\n" if os.name == "posix" else "")
            settings.write("unix_socket_directories = ''\n" + ("" if durable else "fsync = off\n"))
        server = replace(server, control=partial(run, "pg_ctl", "-w", "-l", folder / "log"))
        server.start()
        try:
            yield server
        finally:
            server.crash()


@pytest.fixture
def postgres_url(postgres):
    return postgres.url(postgres.new_database())


def pytest_generate_tests(metafunc):
    if "database" in metafunc.fixturenames:
        module = metafunc.definition.path.relative_to(Path(__file__).parent).as_posix()
        both = module.startswith(ON_BOTH) or os.environ.get("FRAUDLAB_TEST_SERVER") == "all"
        if both and not metafunc.definition.get_closest_marker("file_only"):
            metafunc.parametrize("database", ["file", "server"])


def pytest_configure(config):
    config.addinivalue_line("markers", "file_only: it looks at the workspace's file, so it needs no server")


def pytest_terminal_summary(terminalreporter):
    skipped = [
        each for each in terminalreporter.stats.get("skipped", []) if "PostgreSQL" in str(each.longrepr)
    ]
    if skipped:
        terminalreporter.write_line(f"{len(skipped)} tests need PostgreSQL. {skipped[0].longrepr[2]}")


@pytest.fixture
def database():
    return "file"


@pytest.fixture
def location(database, request, tmp_path):
    """Where a new workspace can be made."""
    return (
        tmp_path / "desk.fraudlab" if database == "file" else locate(request.getfixturevalue("postgres_url"))
    )
