"""Real processes, and a real Dask cluster on the loopback address."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import distributed
import pytest

from fireharvest.workers import pool as workers
from tests.support.commands import ROOT, SPAWNED, data, example, run, spawn
from tests.support.processes import busy_children, is_gone, wait_for

LONG = ("simulate", example("base"), "--futures", 100_000)
COMMANDS = [
    ("simulate", example("everything"), "--futures", 12, "--seed", 7, "--table", "trajectories"),
    ("allowable-cut", example("base"), "--futures", 600, "--seed", 7),
    ("compare", example("base"), "--vary", "fire.annual_rate=0,1%,2%"),
]


def output_of(process):
    out, err = process.communicate(timeout=120)
    assert process.returncode == 0, err
    return json.loads(out)


def failure_of(process, code):
    out, err = process.communicate(timeout=120)
    assert (process.returncode, out) == (code, "")
    assert "Traceback" not in err
    return "".join(line for line in err.splitlines(True) if "this will take about" not in line)


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
@pytest.mark.sweep
def test_any_number_of_jobs_gives_the_same_result(command):
    assert output_of(spawn(*command, "-j", 3, "--format", "json")) == data(*command, "-j", 1)


def test_the_seed_sets_the_fires():
    means = [data(*LONG[:3], 3, "-j", 1, "--seed", seed)["mean_objective"] for seed in (1, 2, 1)]
    assert means[0] == means[2] != means[1]


@pytest.mark.parametrize(
    ("stop", "code", "message"),
    [
        (lambda process, children: children[0].kill(), 1, "A worker process died"),
        (lambda process, children: os.killpg(process.pid, signal.SIGINT), 130, "Interrupted"),
        (lambda process, children: process.kill(), -signal.SIGKILL, ""),
        (lambda process, children: os.killpg(process.pid, signal.SIGTERM), -signal.SIGTERM, ""),
    ],
    ids=["dead worker", "Ctrl-C", "dead parent", "all terminated"],
)
@pytest.mark.sweep
def test_a_stopped_run_leaves_no_process_and_no_file(stop, code, message, monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    process = spawn(*LONG, "-j", 2)
    children = busy_children(process, 2)
    [folder] = tmp_path.glob("fireharvest-*")
    stop(process, children)
    assert message in failure_of(process, code)
    wait_for(lambda: all(map(is_gone, children)))
    assert not folder.exists()


def as_on_macos(*arguments):
    """Start the command with workers that are spawned, and not forked."""
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "import multiprocessing; multiprocessing.set_start_method('spawn');"
        "from fireharvest.workers import pool; pool.START_METHOD = 'spawn';"
        "from fireharvest.cli import main; main()"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    SPAWNED.append(subprocess.Popen([sys.executable, "-c", code, *map(str, arguments)], **pipes))
    return SPAWNED[-1]


@pytest.mark.sweep
def test_spawned_workers_give_the_same_result_and_no_warning():
    command = (*LONG[:3], 12)
    out, err = as_on_macos(*command, "-j", 2, "--format", "json").communicate(timeout=120)
    assert (json.loads(out), err) == (data(*command, "-j", 1), "")


@pytest.mark.sweep
def test_spawned_workers_are_interrupted_with_no_warning():
    process = as_on_macos(*LONG, "-j", 2)
    children = busy_children(process, 2)
    wait_for(lambda: all(child.cpu_times().user > 1.5 for child in children))  # past every import
    process.send_signal(signal.SIGINT)
    assert failure_of(process, 130) == "Interrupted.\n"
    wait_for(lambda: all(map(is_gone, children)))


@pytest.mark.parametrize(("platform", "size"), [("win32", 61), ("darwin", 128)])
@pytest.mark.parametrize("jobs", [None, 128])
def test_a_pool_is_no_larger_than_the_platform_allows(monkeypatch, platform, size, jobs):
    sizes = []

    def pool(size, *_, **__):
        sizes.append(size)
        return ThreadPoolExecutor(1)

    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(workers, "all_cores", lambda: 128)
    monkeypatch.setattr(workers, "_Pool", pool)
    with workers.start_workers(jobs, None):
        assert sizes == [size]


class Cluster:
    def __init__(self, stack):
        self.stack = stack
        options = ("--port", "0", "--dashboard-address", "127.0.0.1:0")
        self.scheduler = self.start("scheduler", *options, "--scheduler-file", "scheduler.json")
        file = Path("scheduler.json")
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = stack.enter_context(distributed.Client(self.address, set_as_default=False))

    def start(self, *arguments, env=None):
        dask = str(Path(sys.executable).with_name("dask"))
        command = [dask, *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        process = subprocess.Popen(command, stderr=subprocess.DEVNULL, env=env)
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def add_workers(self, count, env=None):
        options = ("--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0")
        before = len(self.client.nthreads())
        started = [self.start("worker", self.address, *options, env=env) for _ in range(count)]
        self.client.wait_for_workers(before + count, timeout=60)
        return started

    def wait_until_all_are_busy(self):
        wait_for(lambda: all(self.client.processing().values()))


@pytest.fixture
def cluster():
    with ExitStack() as stack:
        yield Cluster(stack)


@pytest.mark.sweep
def test_a_cluster_gives_the_same_results_even_if_it_loses_a_worker(cluster):
    started = cluster.add_workers(2)
    remote = ("--scheduler", cluster.address, "--format", "json")
    for command in COMMANDS:
        assert output_of(spawn(*command, *remote)) == data(*command, "-j", 1)

    command = ("simulate", example("base"), "--futures", 200, "--table", "outcomes")
    process = spawn(*command, *remote)
    cluster.wait_until_all_are_busy()
    started[0].kill()
    assert process.poll() is None
    assert output_of(process) == data(*command, "-j", 1)


@pytest.mark.sweep
def test_ctrl_c_frees_the_cluster_and_a_dead_scheduler_is_reported(cluster):
    cluster.add_workers(1)
    process = spawn(*LONG[:3], 5000, "--scheduler", cluster.address)
    cluster.wait_until_all_are_busy()
    process.send_signal(signal.SIGINT)
    assert "Interrupted" in failure_of(process, 130)
    wait_for(lambda: not any(cluster.client.processing().values()))

    process = spawn(*LONG[:3], 5000, "--scheduler", cluster.address)
    cluster.wait_until_all_are_busy()
    cluster.client.close()
    cluster.scheduler.kill()
    assert "stopped answering" in failure_of(process, 1)


def other_code(change):
    """The environment of a worker whose fireharvest has our version, and is changed."""
    change(shutil.copytree(ROOT / "fireharvest", Path("other/fireharvest").resolve()))
    return os.environ | {"PYTHONPATH": str(Path("other").resolve())}


@pytest.mark.sweep
def test_a_worker_with_other_code_is_refused_even_if_it_joins_late(cluster):
    def edit(package):
        with (package / "fire/law.py").open("a") as file:
            file.write("ndtr = lambda normal: 0.5 + 0 * normal\n")

    cluster.add_workers(1)
    process = spawn(*LONG[:3], 5000, "--scheduler", cluster.address)
    cluster.wait_until_all_are_busy()
    cluster.add_workers(1, other_code(edit))
    assert "Install the same one on every machine" in failure_of(process, 1)


@pytest.mark.sweep
def test_a_worker_from_before_the_check_is_refused(cluster):
    cluster.add_workers(1, other_code(lambda package: shutil.rmtree(package / "workers")))
    assert "(older code)" in run(*LONG[:3], 1, "--scheduler", cluster.address, code=1).err


def test_a_cluster_with_no_workers(cluster, monkeypatch):
    monkeypatch.setattr(workers, "NO_WORKER_SECONDS", 0)
    assert "has no workers" in run(*LONG[:3], 1, "--scheduler", cluster.address, code=1).err


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and never listens
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "No Dask scheduler answers" in run(*LONG, "--scheduler", address, code=1).err
