import fcntl
import io
import os
import pty
import signal
import struct
import subprocess
import sys
import termios
import threading
import time
from functools import cache

import joblib
import psutil
import pytest
from distributed import Client, LocalCluster
from tqdm import tqdm

import rvinekl as rk
from rvinekl._common.parallel import AllCoresWhenLong, Runner

from .known.models import halving, with_gaussian
from .support import python


F, G = halving(5, "gumbel"), halving(5, "frank")


def everything(n_jobs):
    data, options = halving(3, "clayton").sample(100), {"families": [1, 3]}
    return [
        *(d(F, G, n_jobs=n_jobs).value for d in (rk.kl, rk.dkl, rk.sdkl)),
        rk.akl(F, G, n=5, n_jobs=n_jobs).value,
        rk.mckl(F, G, n=20_000, n_jobs=n_jobs).value,
        f := rk.fit(data, n_jobs=n_jobs, **options),
        rk.bootstrap(f, data, n_resamples=9, alpha=0.2, n_jobs=n_jobs)
        .probability(upper=0.1)
        .interval,
        rk.compare({"f": F, "g": G}, n_jobs=n_jobs)["distance"].tolist(),
        rk.select_truncation(F, n_jobs=n_jobs).path["distance"].tolist(),
        rk.bootstrap_test(
            data, n_resamples=4, n_jobs=n_jobs, **options
        ).null_distribution.tolist(),
    ]


@cache
def serially():
    return everything(1)


def test_results_do_not_depend_on_the_workers():
    assert everything(2) == serially()
    with joblib.parallel_backend("threading"):
        assert everything(3) == serially()


def test_a_local_dask_cluster(cli, tmp_path):
    settings = dict(host="127.0.0.1", dashboard_address=None, threads_per_worker=2)
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        with joblib.parallel_backend("dask"):
            found = everything(None)
        assert all(client.run(lambda: "rpy2" in sys.modules).values())
        assert found == serially()
        rk.save(F, "f.json")
        rk.save(G, "g.json")
        command = ("distance", "f.json", "g.json", "--json")
        assert cli(*command, "--scheduler", cluster.scheduler_address) == cli(*command)
        with joblib.parallel_backend("dask"):
            tasks = [(k, tmp_path / "died") for k in range(6)]
            assert Runner(None).map(die_once, tasks) == list(range(6))
        assert (tmp_path / "died").exists()


def die_once(k, marker):
    if k == 3 and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return k


def die_at_three(k):
    if k == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    return k


def test_a_killed_worker_is_an_error_and_the_next_call_works():
    with pytest.raises(rk.WorkerError, match="killed"):
        Runner(2).map(die_at_three, [(k,) for k in range(6)])
    assert rk.dkl(F, G, n_jobs=2).value == rk.dkl(F, G).value


def command(tmp_path, d, *options):
    for name, vine in zip("fg", with_gaussian(halving(d, "t", df=8))):
        rk.save(vine, tmp_path / f"{name}.json")
    models = tmp_path / "f.json", tmp_path / "g.json"
    return [
        sys.executable,
        "-m",
        "rvinekl",
        "distance",
        *models,
        "--method",
        "dkl",
        *options,
    ]


def test_ctrl_c_leaves_no_process_behind(tmp_path):
    process = psutil.Popen(
        command(tmp_path, 17, "--jobs", "2"),
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while sum(child.cpu_times().user > 2 for child in process.children()) < 2:
        assert process.poll() is None
        time.sleep(0.1)
    family = process.children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    assert process.communicate(timeout=30)[1].split() == ["error:", "interrupted"]
    assert process.returncode == 130
    alive = psutil.wait_procs(family, timeout=3)[1]
    assert [p for p in alive if p.status() != psutil.STATUS_ZOMBIE] == []


@pytest.mark.parametrize(
    "terminal, wanted, shown",
    [(True, True, True), (True, False, False), (False, True, False)],
)
def test_a_bar_shows_in_a_terminal_only(monkeypatch, terminal, wanted, shown):
    reader, writer = pty.openpty() if terminal else os.pipe()
    if terminal:
        fcntl.ioctl(writer, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    monkeypatch.setattr("rvinekl._common.progress._DELAY", 0)
    with open(writer, "w") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        rk.dkl(F, G, progress=wanted)
        vine = rk.fit(F.sample(50), families=4, progress=wanted)
        print("end", file=stream, flush=True)
        printed = b""
        while b"end" not in printed:
            printed += os.read(reader, 10**5)
    os.close(reader)
    assert {b"dKL" in printed, b"fit" in printed, b" left" in printed} == {shown}
    assert vine == rk.fit(F.sample(50), families=4, progress=False)


def test_a_command_takes_all_cores_once_its_work_proves_long(monkeypatch):
    runner, tasks = Runner(AllCoresWhenLong()), [()] * 4
    assert set(runner.map(os.getpid, tasks)) == {os.getpid()}
    monkeypatch.setattr(runner.n_jobs, "seconds_alone", 1e-12)
    first, *rest = runner.map(os.getpid, tasks)
    assert first == os.getpid() and (first in rest) == (joblib.cpu_count() == 1)


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("count", [0, 3, 11])
def test_each_task_is_counted_once(n_jobs, count):
    ticks = []
    Runner(n_jobs).map(abs, [(k,) for k in range(count)], lambda: ticks.append(1))
    assert len(ticks) == count


def test_sigterm_leaves_no_worker_and_closes_the_output(tmp_path):
    process = psutil.Popen(command(tmp_path, 17, "--jobs", "2"), stdout=subprocess.PIPE)
    while sum(child.cpu_times().user > 1.5 for child in process.children()) < 2:
        assert process.poll() is None
        time.sleep(0.1)
    family = process.children(recursive=True)
    process.terminate()
    assert process.communicate(timeout=30)[0] == b""
    alive = psutil.wait_procs(family, timeout=3)[1]
    assert [p for p in alive if p.status() != psutil.STATUS_ZOMBIE] == []


def test_workers_are_few_have_one_thread_and_pass_their_warnings_on():
    code = """if __name__ == "__main__":
    import os, psutil
    from rvinekl import DataWarning
    from rvinekl._common import workers
    from rvinekl.errors import noting_warnings, warn
    from rvinekl._common.parallel import Runner
    workers._affordable = lambda: 1
    print(Runner(8).map(os.getpid, [()] * 9) == [os.getpid()] * 9)
    workers._affordable = lambda: 99
    print(*Runner(8).map(os.getenv, [("OMP_NUM_THREADS",)] * 2))
    print(sum("Loky" in str(p.cmdline()) for p in psutil.Process().children()))
    with noting_warnings() as heard:
        Runner(2).map(warn, [("a", DataWarning), ("b", DataWarning)])
    print(*heard)"""
    process = python("-c", code, OMP_NUM_THREADS="4")
    assert process.stdout.split() == ["True", "1", "1", "2", "a", "b"]
    assert "DataWarning: a" in process.stderr


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_bar_that_breaks_does_not_fail_the_work(monkeypatch):
    closed = io.StringIO()
    closed.isatty, closed.write = lambda: True, lambda _: 1 / 0
    monkeypatch.setattr("rvinekl._common.progress._DELAY", 0)
    monkeypatch.setattr(sys, "stderr", closed)
    assert rk.dkl(F, G).value == rk.dkl(F, G, progress=False).value
    other = threading.Thread(target=tqdm.write, args=("", io.StringIO()), daemon=True)
    other.start()  # as tqdm's own thread, for which the exit waits
    other.join(10)
    assert not other.is_alive()


def test_workers_leave_no_temporary_folders_after_an_error(tmp_path):
    code = (
        "import rvinekl as rk; from rvinekl._common.parallel import Runner;"
        "Runner(2).map(rk.bridge.call, [('versions',)] * 8 + [('stop', 'on purpose')])"
    )
    assert "on purpose" in python("-c", code, TMPDIR=str(tmp_path)).stderr
    assert list(tmp_path.iterdir()) == []
