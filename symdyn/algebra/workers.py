"""Work in forked processes that can be killed, one for each item.

Forking hands closures and FLINT objects to the worker without pickling, and lets workers have workers of their own;
pool libraries allow neither. Where there is no `fork`, items run in turn in this process, under soft deadlines alone.
"""

import contextlib
import ctypes
import gc
import io
import math
import os
import pickle
import select
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NoReturn, TypeVar

import sympy as sp

from symdyn.algebra import budget
from symdyn.errors import InconsistencyError, InputError, shows_tracebacks

T = TypeVar("T")
R = TypeVar("R")
CAN_KILL = hasattr(os, "fork")
_jobs = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_ENDING_SIGNALS = (signal.SIGTERM, signal.SIGHUP) if CAN_KILL else ()
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Unfinished:
    """Stands for the result of work that ran out of time or was killed."""

    reason: str


@contextlib.contextmanager
def jobs(count: int | None) -> Iterator[None]:
    """Run at most `count` workers at once; None changes nothing."""
    global _jobs
    before, _jobs = _jobs, count or _jobs
    try:
        yield
    finally:
        _jobs = before


def isolated(work: Callable[[], R], seconds: float, *, grace: float = 2.0) -> R | Unfinished:
    """Run `work` in a worker, which is killed `grace` seconds after its deadline."""
    return parallel_map(lambda _: work(), [None], seconds, grace=grace)[0]


def parallel_map(
    work: Callable[[T], R],
    items: Iterable[T],
    seconds: float,
    *,
    grace: float = 2.0,
    nested: bool = False,
    on_done: Callable[[T], None] = lambda _: None,
) -> list[R | Unfinished]:
    """`work` on each item, with `seconds` for each. Bad input or a disagreement in a worker is raised here.

    With `nested`, a worker may run several workers of its own at once; that suits a few items of unequal length.
    """
    waiting = list(enumerate(items))
    results: dict[int, R | Unfinished] = {}
    running: dict[int, _Worker] = {}
    with _ending(running):
        while waiting or running:
            budget.checkpoint()
            if waiting and len(running) < _jobs:
                index, item = waiting.pop(0)
                allowed = min(seconds, budget.remaining())
                if CAN_KILL:
                    _start(running, work, index, item, allowed, grace, nested)
                else:
                    results[index] = _within(work, item, allowed)
                    on_done(item)
                continue
            for pipe in _readable(running):
                if chunk := os.read(pipe, 1 << 20):
                    running[pipe].received += chunk
                else:
                    worker = running.pop(pipe)
                    results[worker.index] = worker.finish()
                    on_done(worker.item)
    return [results[index] for index in sorted(results)]


@dataclass
class _Worker:
    pid: int
    pipe: int
    index: int
    item: Any
    seconds: float
    received: bytearray = field(default_factory=bytearray)

    def finish(self) -> Any:
        status = self._reap()
        if status:
            timed_out = os.WIFSIGNALED(status) and os.WTERMSIG(status) == signal.SIGVTALRM
            return _late(self.seconds) if timed_out else Unfinished("the worker process was killed")
        try:
            result, error, spent = pickle.loads(self.received)
        except (EOFError, pickle.UnpicklingError):
            result = Unfinished(f"the budget of {self.seconds:.3g} s ran out, or the worker process was killed")
            error, spent = None, self.seconds if math.isfinite(self.seconds) else 0.0
        if status is None:
            budget.charge(spent)
        if error is not None:
            raise error
        return result

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.kill(self.pid, signal.SIGTERM)  # first, so that the worker ends its own workers
            _readable([self.pipe], milliseconds=300)
            os.kill(self.pid, signal.SIGKILL)
        self._reap()

    def _reap(self) -> int | None:
        """The wait status. It is lost where the caller ignores SIGCHLD, or reaps every child itself."""
        os.close(self.pipe)
        try:
            return os.waitpid(self.pid, 0)[1]
        except ChildProcessError:
            return None


def _readable(pipes: Iterable[int], milliseconds: int | None = None) -> list[int]:
    poll = select.poll()  # `select.select` refuses descriptors above 1023
    for pipe in pipes:
        poll.register(pipe, select.POLLIN)
    return [pipe for pipe, _ in poll.poll(milliseconds)]


@contextlib.contextmanager
def _ending(running: dict[int, _Worker]) -> Iterator[None]:
    """Kill the workers that remain on leaving, and before a signal ends this process."""

    def kill_all() -> None:
        while running:
            running.popitem()[1].kill()

    def on_signal(number: int, _frame: object) -> None:
        kill_all()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    is_main = threading.current_thread() is threading.main_thread()
    fatal = [number for number in _ENDING_SIGNALS if is_main and signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in fatal:
            signal.signal(number, on_signal)
        yield
    finally:
        try:
            kill_all()
        finally:
            for number in fatal:
                signal.signal(number, signal.SIG_DFL)


def _late(seconds: float) -> Unfinished:
    return Unfinished(f"the budget of {seconds:.3g} s ran out")


def _within(work: Callable[[T], R], item: T, seconds: float) -> R | Unfinished:
    boxed = budget.attempt(lambda: (work(item),), seconds)
    return boxed[0] if boxed else _late(seconds)


def _start(
    running: dict[int, _Worker],
    work: Callable[[T], Any],
    index: int,
    item: T,
    seconds: float,
    grace: float,
    nested: bool,
) -> None:
    reader, writer = os.pipe()
    parent = os.getpid()
    # Held back until the worker is on record, so that no signal can strand it.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, *_ENDING_SIGNALS})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about threads, which a worker never touches
            pid = os.fork()
        if pid == 0:
            os.close(reader)
            _serve(lambda: _within(work, item, seconds), writer, parent, seconds + grace, nested)
        os.close(writer)
        running[reader] = _Worker(pid, reader, index, item, seconds)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _serve(work: Callable[[], Any], pipe: int, parent: int, lifetime: float, nested: bool) -> NoReturn:
    global _jobs
    status = 1
    try:
        _jobs = _jobs if nested else 1
        gc.freeze()  # the collector would touch, and so copy, every page that the parent shares
        budget.forget_deadlines()
        sys.stdout = sys.stderr = io.StringIO()  # the parent's streams may be locked by its progress display
        _reset_signals(parent)
        if math.isfinite(lifetime):
            signal.setitimer(signal.ITIMER_VIRTUAL, max(lifetime, 0.01))
        try:
            message = _message(work(), None)
        except MemoryError:
            message = _message(Unfinished("the memory ran out"), None)
        except Exception as error:
            error.add_note(traceback.format_exc())
            if isinstance(error, InputError | InconsistencyError) or shows_tracebacks():
                message = _message(None, error)
            else:
                message = _message(Unfinished(f"a fault in symdyn stopped it ({error!r})"), None)
        with os.fdopen(pipe, "wb", closefd=False) as stream:
            stream.write(message)
        status = 0
    finally:
        os._exit(status)


def _reset_signals(parent: int) -> None:
    """A worker runs none of the caller's handlers, leaves Ctrl-C and hang-ups to its parent, and dies with it."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGCHLD, signal.SIGVTALRM, signal.SIGPROF):
        signal.signal(number, signal.SIG_DFL)
    signal.set_wakeup_fd(-1)  # or the caller's event loop would take the worker's signals for its own
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != parent:
        os._exit(1)


def _message(result: object, error: Exception | None) -> bytes:
    stream = io.BytesIO()
    _VerbatimPickler(stream).dump((result, error, budget.clock()))
    return stream.getvalue()


class _VerbatimPickler(pickle.Pickler):
    """SymPy evaluates an expression again when it unpickles it, which is slow and undoes a chosen form."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, sp.Add | sp.Mul | sp.Pow | sp.core.relational.Relational):
            return _rebuild, (type(value), value.args)
        return NotImplemented


def _rebuild(kind: Any, args: tuple[sp.Expr, ...]) -> sp.Basic:
    return kind._from_args(args, True) if kind in (sp.Add, sp.Mul) else kind(*args, evaluate=False)
