"""The `symdyn` command, and the exit status of each kind of failure.

Ctrl-C is caught only inside `main`, so this module imports next to nothing before it runs.
"""

import gc
import io
import os
import sys

from symdyn.errors import FaultWarning, InconsistencyError, InputError, SymdynWarning, shows_tracebacks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from argparse import ArgumentParser, Namespace
    from collections.abc import Sequence

BAD_INPUT, FAULT, INTERRUPTED = 2, 3, 130


def build_parser() -> "ArgumentParser":
    from symdyn.cli.parser import CommandLine

    return CommandLine()


def main(arguments: "Sequence[str] | None" = None) -> int:
    try:
        from symdyn.cli.interrupts import plain_interrupts

        with plain_interrupts():
            return _run(list(sys.argv[1:] if arguments is None else arguments))
    except InputError as error:
        return _fail(str(error), BAD_INPUT)
    except InconsistencyError as error:
        return _fail(f"INTERNAL DISAGREEMENT: {error}. This is a fault in symdyn: trust neither result.", FAULT)
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        return 0
    except Exception as error:
        if shows_tracebacks():
            raise
        return _fail(f"a fault in symdyn: {error!r}. Set SYMDYN_DEBUG=1 to see where.", FAULT)


def _run(words: list[str]) -> int:
    import warnings

    from symdyn.runtime import meter

    # Small matrices gain nothing from BLAS's threads, which would compete with the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # SymPy makes millions of objects and few cycles; frequent collection costs a fifth of a short run.
    gc.set_threshold(200_000, 20, 50)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    args = build_parser().parse_args(words or ["--help"])
    watch = meter.Watch()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SymdynWarning)  # each is said once, after the results
        status = _with_workers(args)
    for message in dict.fromkeys(map(str, watch.incidents)):
        _fail(message, status)
    if any(isinstance(incident, FaultWarning) for incident in watch.incidents):
        return _fail("the other results stand. Set SYMDYN_DEBUG=1 to see where the fault lies.", FAULT)
    return status


def _with_workers(args: "Namespace") -> int:
    if not getattr(args, "jobs", None):
        return args.run(args) or 0
    from symdyn.runtime import workers

    with workers.jobs(args.jobs):
        return args.run(args) or 0


def _fail(message: str, status: int) -> int:
    from symdyn.cli.output import print_aside

    print_aside([f"symdyn: {message}"])
    return status
