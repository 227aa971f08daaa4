"""The long form: python -m tests.generated --seeds 0:2000 --jobs 2"""

import argparse
import functools
import os
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

# A fault inside a worker must surface, and not become a stated gap.
os.environ["SYMDYN_DEBUG"] = "1"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from .runner import DEFAULT_TIMEOUT, examine  # noqa: E402 (NumPy reads the environment as it loads)
from .trial import Record  # noqa: E402

_MODELS_PER_PROGRESS_LINE = 25


def _seeds(text: str) -> list[int]:
    seeds: list[int] = []
    for part in text.split(","):
        first, _, end = part.partition(":")
        seeds += range(int(first), int(end or int(first) + 1))
    return seeds


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tests.generated", description="Hold symdyn against an oracle.")
    parser.add_argument(
        "--seeds", type=_seeds, default="0:2000", help="FIRST:END without END, or single seeds, with commas"
    )
    parser.add_argument("--jobs", type=int, default=1, help="models at once")
    parser.add_argument(
        "--timeout", type=float, default=DEFAULT_TIMEOUT, help="symdyn's budget for each item, in seconds"
    )
    parser.add_argument("--out", type=Path, default=Path("disagreements"), help="the folder for reproducing files")
    parser.add_argument("--source", type=Path, help="test the symdyn of this checkout, and not the installed one")
    return parser.parse_args()


def _use(source: Path | None) -> None:
    if source:
        sys.path.insert(0, str(source.resolve()))


def main() -> int:
    args = _arguments()
    if args.source and not (args.source / "symdyn").is_dir():
        sys.exit(f"there is no folder symdyn in {args.source}")
    total, start = Record(), time.monotonic()
    with ProcessPoolExecutor(args.jobs, initializer=_use, initargs=(args.source,)) as pool:
        for done, record in enumerate(pool.map(functools.partial(examine, timeout=args.timeout), args.seeds), 1):
            total.add(record)
            for position, disagreement in enumerate(record.disagreements):
                disagreement.write(args.out, position)
                print(disagreement, flush=True)
            if done % _MODELS_PER_PROGRESS_LINE == 0:
                counts = f"{total.comparisons.total()} comparisons, {len(total.disagreements)} disagreements"
                print(f"{done}/{len(args.seeds)} models, {counts}, {time.monotonic() - start:.0f} s", file=sys.stderr)
    _summarise(total, len(args.seeds))
    if total.disagreements:
        print(f"The files that reproduce them are in {args.out}.")
    return 1 if total.disagreements else 0


def _summarise(total: Record, models: int) -> None:
    wrong = Counter(disagreement.kind for disagreement in total.disagreements)
    print(f"\n{'kind':<28}{'compared':>10}{'disagreed':>11}")
    for kind, count in sorted(total.comparisons.items()):
        print(f"{kind:<28}{count:>10}{wrong[kind]:>11}")
    print("\n" + ", ".join(f"{count} {remark}" for remark, count in total.remarks.most_common()))
    counts = f"{total.comparisons.total()} comparisons, {len(total.disagreements)} disagreements"
    print(f"{models} models, {counts}, {sum(os.times()[:4]):.0f} s of processor time")


if __name__ == "__main__":
    sys.exit(main())
