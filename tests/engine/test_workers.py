"""Training on a real Dask cluster. Everything here listens and connects on loopback only."""

import logging
import os
import socket
import subprocess
import sys
import threading
from dataclasses import replace

import distributed
import pytest

from fraudlab.domain.clock import end_of_day, to_time
from fraudlab.domain.errors import FraudLabError
from fraudlab.domain.fields import Kept, Role
from fraudlab.engine import profiles, workers
from fraudlab.engine.registry import PAPER
from fraudlab.store.workspace import Workspace
from fraudlab.workflows.inputs import read_rows
from fraudlab.workflows.saved import read_model
from tests.pipeline import UNTIL, assert_same, assert_same_model, portfolio, portfolio_model, trained
from tests.workspaces import fraudlab, simulated_workspace

INCOME = Kept("income", Role.NUMBER)


@pytest.fixture
def scheduler():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with distributed.LocalCluster(n_workers=0, silence_logs=logging.CRITICAL, **options) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def start_worker(scheduler, tmp_path):
    """Each is a process of its own, started as the manual says. With no nanny, a killed one stays dead."""
    started = []

    def start():
        command = [sys.executable, "-m", "dask", "worker", scheduler, "--nthreads=1", "--host=127.0.0.1"]
        options = ["--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        options.append(f"--local-directory={tmp_path}")
        started.append(subprocess.Popen([*command, *options], stderr=subprocess.DEVNULL))
        with distributed.Client(scheduler, set_as_default=False) as client:
            client.wait_for_workers(sum(worker.poll() is None for worker in started), timeout=120)
        return started[-1]

    yield start
    for worker in started:
        worker.kill()
        worker.wait()


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    path = simulated_workspace(tmp_path_factory.mktemp("cluster"))
    fraudlab("train", path)
    return path


def refusal(workspace, address):
    def token():
        with Workspace.open(workspace) as opened:
            return read_model(opened).token

    before = token()
    message = fraudlab("train", workspace, "--scheduler", address, exit_code=1).stderr
    assert token() == before
    assert "The earlier profiles stay" in message
    return message


def test_a_cluster_trains_as_this_process_does_and_survives_the_loss_of_a_worker(
    scheduler, start_worker, monkeypatch
):
    local, doomed = portfolio_model(), start_worker()
    monkeypatch.setattr(profiles, "BATCH_CARDS", 1)

    def lose_the_worker(step, done):
        # It is the only one so far, so the batches that are under way are lost with it.
        if doomed.poll() is None:
            doomed.kill()
            doomed.wait()
            start_worker()

    with workers.cluster_workers(scheduler) as cluster:
        until = end_of_day(to_time(UNTIL))
        found, faults = profiles.fit_profiles(
            portfolio(), until, PAPER, workers=cluster, progress=lose_the_worker
        )
    assert doomed.returncode is not None and faults == {}
    assert_same(found, local.profiles)
    assert_same_model(trained(portfolio(), scheduler=scheduler), local)

    monkeypatch.setattr(profiles, "code_version", lambda: "0.0.0")
    with pytest.raises(FraudLabError, match=r"a worker has Fraud Lab .*, not 0\.0\.0"):
        trained(portfolio(), scheduler=scheduler)


def test_a_worker_whose_detector_fails_ends_training_and_was_sent_no_kept_column(workspace, monkeypatch):
    sent = set()

    def failing(batch):
        sent.update(batch.columns)
        return 0, {}, {"hmm": "no such library"}

    monkeypatch.setattr(profiles, "_fit_batch", failing)
    with Workspace.open(workspace) as opened:
        rows = read_rows(opened)
    rows = replace(rows, kept=(INCOME,), kept_values={INCOME.key: rows.amount})
    with pytest.raises(RuntimeError, match="hmm detector failed: no such library"):
        profiles.fit_profiles(rows, rows.span[1], PAPER, workers=workers.Workers(remote=True))
    assert "amount" in sent and INCOME.key not in sent


def test_the_loss_of_every_worker_ends_training(scheduler, start_worker, monkeypatch):
    monkeypatch.setattr(workers, "WORKER_SECONDS", 0.5)
    start_worker()
    with (
        pytest.raises(FraudLabError, match="workers are running"),
        workers.cluster_workers(scheduler) as cluster,
    ):
        list(cluster.map(os._exit, [1]))


def test_a_scheduler_without_workers_is_refused(workspace, scheduler, monkeypatch):
    monkeypatch.setattr(workers, "WORKER_SECONDS", 0.2)
    assert "workers are running" in refusal(workspace, scheduler)


def test_an_unreachable_scheduler_is_refused(workspace, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.5)
    threads = set(threading.enumerate())
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert f"No Dask scheduler answers at {address}" in refusal(workspace, address)
        assert "No Dask scheduler answers" in refusal(workspace, address.replace("tcp", "tpc"))
    assert set(threading.enumerate()) <= threads


def test_a_missing_extra_is_refused(workspace, scheduler, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "distributed", None)
        assert 'pip install ".[cluster]"' in refusal(workspace, scheduler)


def test_a_local_process_that_dies_is_reported():
    with pytest.raises(FraudLabError, match="--jobs 1"), workers.local_workers(2) as pool:
        list(pool.map(os._exit, [1]))
