"""A document through the Jinja templates, and onto the disk."""

import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from symdyn.document.blocks import Attachment, Document, Figure, walk
from symdyn.document.numbering import Numbering
from symdyn.document.writers.formats import FORMATS, Format
from symdyn.document.writers.pdf import compile_pdf
from symdyn.errors import InputError
from symdyn.files import write_whole

# Jinja's own delimiters, {% and {#, are common in LaTeX.
_TEX_DELIMITERS: dict[str, Any] = {
    "block_start_string": "<%",
    "block_end_string": "%>",
    "variable_start_string": "<<",
    "variable_end_string": ">>",
    "comment_start_string": "<#",
    "comment_end_string": "#>",
}


def builtin_templates() -> Path:
    """The templates' folder: within the package when installed from a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[2]
    return package / "templates" if (package / "templates").is_dir() else package.parent / "templates"


def check_templates(folder: Path | None) -> None:
    """Refuse a folder of templates that would override nothing."""
    if folder is None:
        return
    if not folder.is_dir():
        raise InputError(f"there is no folder of templates {folder}")
    known = sorted(path.name for path in builtin_templates().iterdir())
    if not any((folder / name).is_file() for name in known):
        raise InputError(f"{folder} overrides no template; their names are {', '.join(known)}")


def fill(name: str, form: Format, templates: Path | None = None, **values: Any) -> str:
    """The template `name`, from `templates` if it is there. A template reaches the built-in one as `builtin/NAME`."""
    builtin = jinja2.FileSystemLoader(builtin_templates())
    own = [jinja2.FileSystemLoader(templates)] if templates else []
    environment = SandboxedEnvironment(
        loader=jinja2.ChoiceLoader([*own, builtin, jinja2.PrefixLoader({"builtin": builtin})]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **(_TEX_DELIMITERS if form.suffix == "tex" else {}),
    )
    environment.globals.update(f=form, kind=lambda block: type(block).__name__)
    try:
        return environment.get_template(name).render(**values)
    except (jinja2.TemplateError, UnicodeDecodeError, TypeError, ArithmeticError, RecursionError) as error:
        if templates is None:
            raise
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(".j2")]
        place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else f"a template in {templates}"
        raise InputError(f"{place}: {error}") from error


def render(document: Document, format: str, templates: Path | None = None) -> str:
    """The text of `document` as "md", "tex" or "html"."""
    numbering = Numbering(document)
    form = FORMATS[format](numbering)
    return fill(f"report.{format}.j2", form, templates, document=document, theorems=numbering.theorems)


def write_document(
    document: Document, folder: Path, formats: Sequence[str], templates: Path | None = None
) -> list[Path]:
    """Write `folder/report.<format>` for each format, with figures and attachments; "pdf" writes the .tex too.

    Every text and picture is made before any file is replaced, and the PDF is compiled last.
    """
    written = list(dict.fromkeys("tex" if format == "pdf" else format for format in formats))
    files: dict[str, str | bytes] = {}
    for part in walk(document):
        if isinstance(part, Attachment):
            files[part.name] = part.content
        elif isinstance(part, Figure):
            for picture in {FORMATS[format].picture for format in written if format != "html"}:
                files[f"{part.path}.{picture}"] = part.draw(picture)
    files |= {f"report.{format}": render(document, format, templates) for format in written}
    for name, content in files.items():
        write_whole(folder / name, content)
    reports = [folder / f"report.{format}" for format in written]
    return [*reports, compile_pdf(folder / "report.tex")] if "pdf" in formats else reports
