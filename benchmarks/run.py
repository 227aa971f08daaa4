"""Speed and memory, as Markdown tables. The unit U is the time of `python -c "import sympy"` in the same run."""

import argparse
import compileall
import json
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import large_models
import peers
import stability_map
from measure import Run, measure

import symdyn

PAPERS = ("hadi-bahloul", "joshua-akpan", "phuc", "mukherjee")
LIMIT = 240
Row = tuple[str, ...]


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        compileall.compile_dir(Path(symdyn.__file__).parent, quiet=1)  # as installing does, and as SymPy has been
        self.unit = statistics.median(measure([sys.executable, "-c", "import sympy"], 60).seconds for _ in range(9))

    def targets(self) -> Iterator[Row]:
        yield "work", "time (U)", "target (U)", "memory (MB)", "gaps or undecided"
        work = [("`--help`", ["--help"], 1), ("`models`", ["models"], 1)]
        for command, target in (("derive", 10), ("check", 5), ("verify", 100)):
            work += [(f"`{command}` {name}", [command, name, "--json"], target) for name in PAPERS]
        for label, command, text in (
            ("food chain of 8", "derive", large_models.food_chain(8)),
            ("competition of 5", "derive", large_models.competition(5)),
            ("epidemic of 10", "derive", large_models.EPIDEMIC),
            ("food chain of 30", "check", large_models.food_chain(30)),
        ):
            work.append((f"`{command}` {label}", [command, self._saved(label, text), "--json"], 60))
        for label, arguments, target in work:
            runs = [self._symdyn(arguments) for _ in range(3 if target <= 10 else 1)]
            time, memory, gaps = self._figures(sorted(runs, key=lambda run: run.seconds)[len(runs) // 2])
            yield label, time, str(target), memory, gaps

    def sizes(self) -> Iterator[Row]:
        yield "work", "species", "time (U)", "memory (MB)", "gaps"
        for command, label, build, counts in (
            ("derive", "food chain", large_models.food_chain, (4, 6, 12)),
            ("derive", "competition", large_models.competition, (3, 4, 6)),
            ("check", "food chain", large_models.food_chain, (10, 20, 45)),
        ):
            for count in counts:
                run = self._symdyn([command, self._saved(label, build(count)), "--json"])
                yield f"`{command}` {label}", str(count), *self._figures(run)

    def peers(self) -> Iterator[Row]:
        yield "interior equilibrium of", *(f"{system} (U)" for system in peers.SYSTEMS)
        for name in PAPERS:
            times = (peers.seconds(system, name) for system in peers.SYSTEMS)
            yield name, *(time if isinstance(time, str) else f"{time / self.unit:.3f}" for time in times)

    def map(self) -> Iterator[Row]:
        yield "map (U)", "loop (U)", "times faster", "cells that agree"
        ours, loop, agreement = stability_map.compare()
        yield f"{ours / self.unit:.1f}", f"{loop / self.unit:.0f}", f"{loop / ours:.0f}", f"{agreement:.2%}"

    def _symdyn(self, arguments: list[str]) -> Run:
        return measure([sys.executable, "-m", "symdyn", *arguments], LIMIT)

    def _saved(self, label: str, text: str) -> str:
        path = self.folder / f"{label}.toml"
        path.write_text(text)
        return str(path)

    def _figures(self, run: Run) -> Row:
        if not run.finished:
            return f"stopped at {run.seconds / self.unit:.0f}", f"{run.megabytes:.0f}", ""
        document = json.loads(run.output) if run.output.startswith("{") else {}
        unsettled = len(document.get("gaps", ())) + sum(c["verdict"] == "undecided" for c in document.get("claims", ()))
        return f"{run.seconds / self.unit:.1f}", f"{run.megabytes:.0f}", str(unsettled)


def main() -> None:
    tables = ("targets", "map", "peers", "sizes")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=tables, help="repeatable")
    chosen = parser.parse_args().only or tables
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        print(f"U = {bench.unit:.3f} s")
        for table in chosen:
            print()
            for position, row in enumerate(getattr(bench, table)()):
                print(f"| {' | '.join(row)} |", flush=True)
                if position == 0:
                    print(f"|{' --- |' * len(row)}")


if __name__ == "__main__":
    main()
