"""From a model to the files of its report, or of its fragments."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path

from symdyn.analysis import figures
from symdyn.analysis.accounts import typesetter_of
from symdyn.analysis.check import check
from symdyn.analysis.derivation import Derivation
from symdyn.analysis.report import build_report, exported_files
from symdyn.claims.engine import verify_all
from symdyn.document.writers.formats import FORMATS
from symdyn.document.writers.render import check_templates, write_document
from symdyn.errors import InputError
from symdyn.files import require_folder, write_whole
from symdyn.model.model import Model, Scenario
from symdyn.runtime import DEFAULT_TIMEOUT

# Called with a description and perhaps a number of steps; it yields a function to call after each step.
Progress = Callable[..., AbstractContextManager[Callable[..., None]]]


@contextmanager
def _silent(*_: object) -> Iterator[Callable[..., None]]:
    yield lambda *_: None


def write_report(
    model: Model,
    folder: Path,
    formats: Sequence[str],
    *,
    name: str,
    scenarios: Sequence[Scenario] | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    templates: Path | None = None,
    progress: Progress = _silent,
) -> list[Path]:
    """Derive, check, verify and draw, and write `folder/report.<format>`.

    `name` is the model as a command names it, for the commands that reproduce counterexamples; with "", none is shown.
    `scenarios` are checked and drawn in place of the model's own. Claims keep their own values.
    """
    for format in formats:
        if format not in (*FORMATS, "pdf"):
            raise InputError(f"'{format}' is not a format; choose from {', '.join(FORMATS)}, pdf")
    check_templates(templates)
    require_folder(folder)
    values = _own_values(model) if scenarios is None else scenarios
    with progress(f"{folder.name}: deriving"):
        derivation = Derivation(model, timeout, patient=True)
        derivation.work_out()
    checks = []
    with progress(f"{folder.name}: checking", len(values)) as advance:
        for scenario in values:
            checks.append(check(model, scenario, timeout, derivation.local))
            advance()
    with progress(f"{folder.name}: verifying", len(model.claims)) as advance:
        verdicts = verify_all(model, model.claims, timeout, advance)
    with progress(f"{folder.name}: drawing"):
        local = derivation.local if scenarios is None else replace(derivation.local, model=_with_only(model, scenarios))
        pictures = sorted({FORMATS.get(format, FORMATS["tex"]).picture for format in formats})
        drawn = figures.section(local, typesetter_of(derivation), timeout, pictures)
    with progress(f"{folder.name}: writing"):
        return write_document(build_report(derivation, checks, verdicts, drawn, name), folder, formats, templates)


def _own_values(model: Model) -> list[Scenario]:
    complete = (name for name, own in model.scenarios.items() if set(model.parameters) <= own.values.keys())
    return [model.values(name) for name in complete] or ([] if model.parameters else [model.values()])


def _with_only(model: Model, scenarios: Sequence[Scenario]) -> Model:
    """The model with these sets of values, and the figures that were asked of them."""
    named = {own.name or "given": replace(own, name=own.name or "given") for own in scenarios}
    first = next(iter(model.scenarios), None)
    requests = [request for request in model.figures if (request.scenario or first) in named]
    return model.replace(scenarios=named, claims=(), figures=requests)


def write_fragments(
    model: Model, folder: Path, *, timeout: float = DEFAULT_TIMEOUT, templates: Path | None = None
) -> list[Path]:
    """Derive, and write a LaTeX fragment for each result, `all.tex` and `conditions.py`."""
    check_templates(templates)
    require_folder(folder)
    files = exported_files(Derivation(model, timeout, patient=True), templates)
    return [write_whole(folder / name, text) for name, text in files.items()]
