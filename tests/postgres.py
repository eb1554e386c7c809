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
from dataclasses import dataclass
from pathlib import Path

import pytest

_numbers = itertools.count(1)


@dataclass(frozen=True)
class Server:
    port: int
    password: str
    user: str = "postgres"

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
            settings.write("unix_socket_directories = ''\nfsync = off\n")
        run("pg_ctl", "-w", "-l", folder / "log", "start")
        try:
            yield server
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")


@pytest.fixture
def postgres_url(postgres):
    return postgres.url(postgres.new_database())
