"""symdyn as one process among others: pipes, full disks, signals and what a caller has set up."""

import os
import signal
import stat
import subprocess
import sys
import threading
import time
import tomllib
from pathlib import Path

import pytest

from symdyn.cli.main import main
from symdyn.runtime import meter, workers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX signals, /proc and /dev/full")
SYMDYN = [sys.executable, "-m", "symdyn"]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.txt").write_text("Modèle\nx' = -x\nx(0) = 1", encoding="utf-8")


@pytest.fixture
def handling():
    """Sets a signal's handler for one test."""
    before = {}
    yield lambda number, handler: before.setdefault(number, signal.signal(number, handler))
    for number, handler in before.items():
        signal.signal(number, handler)


@pytest.mark.parametrize(("command", "start"), [("simulate", "t,x\n"), ("convert", "name ="), ("scale", "name =")])
def test_a_named_pipe_is_written_to_and_stays_a_pipe(command, start):
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    try:
        assert main([command, "m.txt", "--out", "pipe", *(["--samples", "2"] if command == "simulate" else [])]) == 0
        assert os.read(reader, 1000).decode().startswith(start)
    finally:
        os.close(reader)
    assert stat.S_ISFIFO(os.stat("pipe").st_mode)


def test_out_may_name_the_file_that_output_is_added_to():
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        subprocess.run([*SYMDYN, "simulate", "m.txt", "--out", "log"], stdout=log, check=True)
    assert Path("log").read_text().startswith("earlier\nt,x\n")


@pytest.mark.parametrize("words", ["models", "models --json", "--help", "check --help", "convert m.txt"])
def test_a_full_standard_output_is_no_fault_of_symdyn(words):
    with open("/dev/full", "w") as full:
        result = subprocess.run([*SYMDYN, *words.split()], stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 2
    assert result.stderr == "symdyn: cannot write to standard output: No space left on device\n"


def test_a_closed_standard_output():
    result = subprocess.run([*SYMDYN, "models"], stderr=subprocess.PIPE, text=True, preexec_fn=lambda: os.close(1))
    assert (result.returncode, result.stderr) == (2, "symdyn: cannot write to standard output: it is closed\n")


@pytest.mark.parametrize("encoding", ["ascii", "latin-1"])
def test_convert_prints_toml_in_any_encoding(encoding):
    printed = subprocess.check_output([*SYMDYN, "convert", "m.txt"], env=os.environ | {"PYTHONIOENCODING": encoding})
    assert tomllib.loads(printed.decode())["name"] == "Modèle"


BUSY_WORKERS = """
import os
from symdyn.runtime import workers

def stuck():
    os.write(1, b"%d %d\\n" % (os.getppid(), os.getpid()))
    sum(range(10**14))

workers.isolated(lambda: workers.isolated(stuck, 600), 600)
"""


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_workers_and_their_workers_end_with_the_process(number):
    with subprocess.Popen([sys.executable, "-c", BUSY_WORKERS], stdout=subprocess.PIPE) as process:
        pids = [int(word) for word in process.stdout.readline().split()]
        process.send_signal(number)
        assert process.wait() == -number
    for _ in range(600):
        if not any(map(is_running, pids)):
            break
        time.sleep(0.05)
    left = list(filter(is_running, pids))
    for pid in left:
        os.kill(pid, signal.SIGKILL)
    assert len(pids) == 2 and not left


INTERRUPTED_IMPORT = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)

def plain():
    signal.raise_signal(signal.SIGINT)

def wrapped():
    try:
        plain()
    except KeyboardInterrupt as error:
        raise ImportError("initialisation failed") from error

def dropped():
    type("Finalised", (), {"__del__": lambda self: plain()})()

class Finder:
    def find_spec(self, name, *_):
        if name == sys.argv[1]:
            sys.meta_path.remove(self)
            globals()[sys.argv[2]]()

sys.meta_path.insert(0, Finder())
from symdyn.cli.main import main
sys.exit(main(["check", "m.txt"]))
"""


@pytest.mark.parametrize("moment", ["argparse plain", "sympy wrapped", "sympy dropped"])
def test_ctrl_c_during_start_up(moment):
    result = subprocess.run([sys.executable, "-c", INTERRUPTED_IMPORT, *moment.split()], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (130, "symdyn: interrupted\n")


def test_a_worker_leaves_ctrl_c_to_its_parent():
    assert workers.isolated(lambda: signal.raise_signal(signal.SIGINT) or "done", 60) == "done"


def test_many_open_files():
    import resource

    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(limits[0], 2048), limits[1]))
    held = [os.open("m.txt", os.O_RDONLY) for _ in range(1100)]
    try:
        assert workers.parallel_map(abs, [-1, -2, -3], 60) == [1, 2, 3]
    finally:
        for descriptor in held:
            os.close(descriptor)
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_with_sigchld_ignored_results_arrive_and_their_work_counts(handling):
    def outer():
        meter.spend(meter.TICKS_A_SECOND)
        return workers.isolated(lambda: "inner", 60)

    handling(signal.SIGCHLD, signal.SIG_IGN)
    before = meter.ticks_spent()
    assert workers.isolated(outer, 60) == "inner"
    assert meter.seconds_since(before) >= 1
    assert "ran out" in workers.isolated(lambda: sum(range(10**13)), 0.05, may_stall=True).reason


def test_the_callers_handlers_and_profiling_timer_are_put_back(handling):
    def own(*_):
        pass

    handling(signal.SIGPROF, own)
    handling(signal.SIGTERM, own)
    signal.setitimer(signal.ITIMER_PROF, 1000, 500)
    try:
        assert meter.attempt(lambda: workers.isolated(lambda: 1, 60), 60) == 1
        assert signal.getitimer(signal.ITIMER_PROF)[1] == pytest.approx(500)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    assert signal.getsignal(signal.SIGPROF) is signal.getsignal(signal.SIGTERM) is own


def test_work_from_another_thread():
    results = []
    thread = threading.Thread(target=lambda: results.append(workers.isolated(lambda: 7, 60)))
    thread.start()
    thread.join()
    assert results == [7]
