"""Counted work beside processor time, to show whether the prices still fit, and whether the clock ever decided.

python benchmarks/meter.py [MODEL ...]    # by default, every built-in model
"""

import gc
import os
import sys
from collections.abc import Callable

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import symdyn
from symdyn.analysis.derivation import Derivation
from symdyn.model.formats import built_in
from symdyn.runtime import meter, workers

_WORK: dict[str, Callable[[symdyn.Model], object]] = {
    "derive": lambda model: Derivation(model).work_out(),
    "check": symdyn.check,
    "verify": symdyn.verify,
}


def main(names: list[str]) -> None:
    gc.set_threshold(200_000, 20, 50)  # as the command does
    print("| work | counted (s) | processor (s) | ratio | cut by the count | z3 stalled | cut by the clock |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for name in names:
        model = symdyn.load(name)
        for command, work in _WORK.items():
            watch, first, start = meter.Watch(), meter.ticks_spent(), meter.clock()
            with workers.jobs(1):
                work(model)
            counted, timed = meter.seconds_since(first), meter.clock() - start
            if counted:
                cuts = " | ".join(str(watch.cuts.count(kind)) for kind in meter.Cut)
                figures = f"{counted:.2f} | {timed:.2f} | {timed / counted:.2f} | {cuts} | {len(watch.incidents)}"
                print(f"| `{command}` {name} | {figures} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(built_in.names()))
