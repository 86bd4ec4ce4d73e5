"""One seed gives one answer on any workers; a lost worker loses nothing; Ctrl-C stops a run."""

import io
import itertools
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import reservelib as rl
from reservelib import _parallel
from reservelib._parallel import IN_FLIGHT, as_executor, run_seeded, run_tasks

KERNEL = rl.kernels.Laplace(10)
ROCKFISH = (KERNEL, rl.Patch(30), rl.Offspring([0.1, 0.3, 0.6]))


def sweep_of_seeds(rng, executor):
    return rl.sweep(partial(KERNEL.sample, 3), range(rng, rng + 9), executor=executor)


def networks(**options):
    found = rl.assess_random_networks(KERNEL, 400, 0.2, 0.1, cells=60, networks=60, **options)
    return found.lengths, found.saturated, found.persistent


def plan_search(**options):
    coast = rl.Coast(np.random.default_rng(0).random(60), 0, cell_size=5)
    choice = rl.choose_reserves(KERNEL, coast, 0.2, 8, None, "yield", starts=4, trials=6, **options)
    return np.append(choice.reserve, choice.start_values)


# Each job takes rng= and executor=, makes several tasks, and returns an array. Add yours here.
JOBS = {
    "sweep": sweep_of_seeds,
    "individuals": lambda **options: (
        rl.simulate_individuals(*ROCKFISH, 3, 8, 5000, **options).sizes
    ),
    "population": lambda **options: (
        rl.simulate_population(*ROCKFISH, 3, 8, 50_000, **options).sizes
    ),
    "networks": networks,
    "plans": plan_search,
}


class Watched(Executor):
    """Passes tasks on and counts them. Given a path, the second task kills its worker, once."""

    def __init__(self, executor, tombstone=None):
        self.executor, self.tombstone, self.tasks = as_executor(executor), tombstone, 0

    def submit(self, function, /, *args):
        self.tasks += 1
        if self.tombstone and self.tasks == 2:
            function = dying_once(self.tombstone, function)
        return self.executor.submit(function, *args)


def dying_once(tombstone, function):
    # A closure travels whole, so the workers need not import this module.
    def call(*args):
        result = function(*args)
        if not tombstone.exists():
            tombstone.write_text(str(os.getpid()))
            os._exit(1)  # no goodbye to the scheduler, as when a machine fails
        return result

    return call


@contextmanager
def two_dask_workers():
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def dask():
    with two_dask_workers() as client:
        yield client


@pytest.fixture(
    scope="module",
    params=["3 threads", "1 process", "2 processes", "dask client", "1 dask worker"],
)
def workers(request):
    if "dask" in request.param:
        client = request.getfixturevalue("dask")
        yield client if "client" in request.param else client.get_executor(workers=[0])
        return
    spawned = partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn"))
    kind = ThreadPoolExecutor if "threads" in request.param else spawned
    with kind(int(request.param[0])) as pool:
        yield pool


@pytest.mark.parametrize("job", JOBS)
def test_one_seed_gives_one_answer_on_any_workers(job, workers):
    np.testing.assert_array_equal(
        JOBS[job](rng=1, executor=workers), JOBS[job](rng=1, executor=None)
    )


@pytest.mark.parametrize("job", JOBS)
def test_each_job_uses_its_seed_and_shares_out_its_work(job):
    with ThreadPoolExecutor(2) as pool:
        watched = Watched(pool)
        assert not np.array_equal(
            JOBS[job](rng=2, executor=watched), JOBS[job](rng=1, executor=None)
        )
    assert watched.tasks > 1


def test_equal_values_are_separate_calls(workers):
    assert len(set(rl.sweep(os.urandom, [16] * 4, executor=workers))) == 4


def test_a_workers_error_reaches_the_caller(workers):
    with pytest.raises(ValueError, match="length"):
        rl.sweep(rl.Patch, [1, -1, 2], executor=workers)


def test_a_killed_dask_worker_loses_no_result(tmp_path):
    tombstone, job = tmp_path / "pid", JOBS["individuals"]
    with two_dask_workers() as client:  # its own, since Dask does not always replace the worker
        pids = client.run(os.getpid).values()
        survived = job(rng=1, executor=Watched(client, tombstone))
    assert int(tombstone.read_text()) in pids
    np.testing.assert_array_equal(survived, job(rng=1, executor=None))


INTERRUPTED = """
import signal, sys, time
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import reservelib as rl

def work(path):
    path.touch()
    time.sleep(0.1)

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    folder, where = sys.argv[1:]
    if where.startswith("tcp"):
        from distributed import Client
        workers = Client(where)
    else:
        workers = ProcessPoolExecutor(2) if where == "processes" else nullcontext()
    with workers as executor:  # a pool finishes whatever was not cancelled before it closes
        try:
            rl.sweep(work, [Path(folder, str(i)) for i in range(1000)], executor=executor)
        except KeyboardInterrupt:
            print("interrupted")
        while where.startswith("tcp") and any(executor.processing().values()):
            time.sleep(0.05)
"""


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send SIGINT to one process")
@pytest.mark.parametrize("where", ["here", "processes", "dask"])
def test_ctrl_c_leaves_most_of_the_work_undone(where, request, tmp_path):
    if where == "dask":
        where = request.getfixturevalue("dask").scheduler.address
    script, begun = tmp_path / "run.py", tmp_path / "begun"
    script.write_text(INTERRUPTED)
    begun.mkdir()
    command = [sys.executable, script, begun, where]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
        try:
            while len(os.listdir(begun)) < 30 and run.poll() is None:
                time.sleep(0.02)
            run.send_signal(signal.SIGINT)
            assert run.communicate(timeout=120)[0].strip() == "interrupted"
        finally:
            run.kill()
    # Without cancelling, every task that had been handed out would have been done.
    assert 30 <= len(os.listdir(begun)) < IN_FLIGHT / 2


class Stalled(Executor):
    """Does the first few tasks at once, and never starts the rest."""

    def __init__(self, done):
        self.done, self.futures = done, []

    def submit(self, function, /, *args):
        self.futures.append(future := Future())
        if len(self.futures) <= self.done:
            try:
                future.set_result(function(*args))
            except ValueError as error:
                future.set_exception(error)
        return future


def test_an_endless_run_keeps_few_tasks_in_flight_and_cancels_them_when_left():
    pool = Stalled(1000)
    for done in run_tasks(abs, itertools.count(), executor=pool):
        assert len(pool.futures) <= done + IN_FLIGHT
        if done == 999:
            break
    assert {future.cancelled() for future in pool.futures[1000:]} == {True}


def test_an_error_cancels_the_waiting_tasks():
    pool = Stalled(2)
    with pytest.raises(ValueError, match="length"):
        rl.sweep(rl.Patch, [1, -1, 2, 3], executor=pool)
    assert [future.cancelled() for future in pool.futures] == [False, False, True, True]


def test_results_come_in_task_order_when_later_tasks_finish_first():
    naps = [0.2, 0.1, 0]
    with ThreadPoolExecutor(3) as pool:
        assert rl.sweep(lambda nap: time.sleep(nap) or nap, naps, executor=pool) == naps


def test_each_task_has_its_own_stream_and_only_a_generator_moves_on():
    def draws(rng, tasks=5):
        return list(run_seeded(lambda _, stream: stream.random(), [0] * tasks, rng=rng))

    sequence, moving = np.random.SeedSequence(1), np.random.default_rng(1)
    assert len(set(draws(1) + draws(2))) == 10
    assert draws(1) == draws(1, 9)[:5] == draws(sequence) == draws(sequence) == draws(moving)
    assert draws(moving) != draws(1)


@pytest.mark.parametrize(
    ("delay", "place", "sliders", "shown"),
    [
        (0, "terminal", "", True),
        (0, "notebook", "", True),
        (1000, "terminal", "", False),
        (0, "log file", "", False),
        (0, "unattended notebook", "", False),
        (0, "notebook", "static", False),
    ],
)
def test_progress_shows_only_on_a_long_watched_run(monkeypatch, delay, place, sliders, shown):
    screen = io.StringIO()
    screen.isatty = lambda: place == "terminal"
    request = {"content": {"allow_stdin": place == "notebook"}}
    shell = SimpleNamespace(kernel=None, parent_header=request) if "notebook" in place else None
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setattr(sys, "stdout" if shell else "stderr", screen)
    monkeypatch.setattr(_parallel, "PROGRESS_DELAY", delay)
    monkeypatch.setenv("RESERVELIB_SLIDERS", sliders)
    assert rl.sweep(abs, [-1, -2, -3]) == [1, 2, 3]
    assert "1/3" in screen.getvalue() if shown else not screen.getvalue()


@pytest.mark.parametrize(
    ("function", "values", "executor", "error", "name"),
    [
        (3, [1], None, TypeError, "function"),
        (abs, 3, None, TypeError, "values"),
        (abs, "123", None, TypeError, "values"),
        (abs, itertools.repeat(1), None, ValueError, "values"),
        (abs, [], 4, TypeError, "executor"),
        (abs, [1], ProcessPoolExecutor, TypeError, "executor"),
    ],
)
def test_bad_arguments_are_named(function, values, executor, error, name):
    with pytest.raises(error, match=name):
        rl.sweep(function, values, executor=executor)
