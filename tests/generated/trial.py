"""One generated model, and the record of what was compared on it."""

import contextlib
import random
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from . import product
from .documents import as_toml
from .model_grammar import Document, draw_model
from .oracle.arithmetic import Unsure
from .oracle.instance import Instance
from .oracle.system import System
from .product import Run

_PARAMETER_SAMPLES = 6


@dataclass(frozen=True)
class Disagreement:
    seed: int
    kind: str
    complaint: str
    runs: Sequence[Run]

    def __str__(self) -> str:
        return f"seed {self.seed}, {self.kind}: {self.complaint.strip().splitlines()[-1]}"

    def write(self, folder: Path, position: int) -> None:
        """One file for each run that takes part, headed by the complaint and the command."""
        folder.mkdir(parents=True, exist_ok=True)
        for letter, run in zip("abc", self.runs):
            path = folder / f"{self.seed}-{position}{letter}.toml"
            command = shlex.join(["symdyn", run.arguments[0], path.name, *run.arguments[1:]])
            remarks = [f"Seed {self.seed}, {self.kind}:", *self.complaint.splitlines(), command]
            path.write_text("".join(f"# {line}\n" for line in remarks) + as_toml(run.document), encoding="utf-8")


@dataclass
class Record:
    comparisons: Counter[str] = field(default_factory=Counter)
    remarks: Counter[str] = field(default_factory=Counter)  # verdicts, abstentions and the like
    disagreements: list[Disagreement] = field(default_factory=list)

    def add(self, other: "Record") -> None:
        self.comparisons += other.comparisons
        self.remarks += other.remarks
        self.disagreements += other.disagreements


class Trial:
    def __init__(self, seed: int, timeout: float, document: Document | None = None) -> None:
        """`document` takes the place of the model that the seed would give."""
        self.seed, self.timeout, self.record = seed, timeout, Record()
        self.runs: list[Run] = []
        self.rng = random.Random(seed)
        self.instances: list[Instance] = []
        while not self.instances:
            self.document = document or draw_model(self.rng)
            self.system = System(self.document)
            samples = [self.system.scenario(name) for name in self.document.get("scenarios", ())]
            samples += self.system.parameter_samples(self.rng, _PARAMETER_SAMPLES)
            self.instances = [Instance(self.system, parameters) for parameters in samples]
            if not document:
                self.instances = [instance for instance in self.instances if instance.states]

    def at(self, instance: Instance, claims: Sequence[dict] = ()) -> Document:
        """The model, with the instance as its scenario `s`."""
        return {**self.document, "scenarios": {"s": scenario(instance)}, "claims": list(claims)}

    def run(self, document: Document, *arguments: str) -> Run:
        """Every generated input is valid, so a refusal is a disagreement as a crash is."""
        run = product.run(document, *arguments, "--timeout", str(self.timeout), "--jobs", "1")
        self.runs.append(run)
        self.compare("no crash or refusal", run.answer is not None, f"exit status {run.status}: {run.message}", run)
        return run

    def compare(self, kind: str, agrees: bool, complaint: str, *runs: Run) -> None:
        self.record.comparisons[kind] += 1
        if not agrees and not any(found.kind == kind and found.runs == runs for found in self.record.disagreements):
            self.record.disagreements.append(Disagreement(self.seed, kind, complaint, runs))

    @contextlib.contextmanager
    def unless_unsure(self) -> Iterator[None]:
        try:
            yield
        except Unsure:
            self.record.remarks["abstentions"] += 1


def scenario(instance: Instance) -> dict:
    values: dict = {p: str(value) for p, value in instance.parameters.items()}
    if instance.states:
        values["initial"] = {x: str(instance.states[0][x]) for x in instance.system.variables}
    return values
