"""LaTeX to PDF through the user's latexmk or pdflatex, with shell escape off."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from symdyn.errors import InputError
from symdyn.files import write_whole

_OPTIONS = ["-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error"]
_MOST_PASSES = 4
_SECONDS = 300


def compile_pdf(source: Path) -> Path:
    """Write the PDF beside `source`, and no auxiliary file."""
    return write_whole(source.with_suffix(".pdf"), typeset(source)[0])


def typeset(source: Path) -> tuple[bytes, str]:
    """The PDF of `source`, and the log of the last pass."""
    if not shutil.which("pdflatex"):
        raise InputError(
            f"a PDF needs pdflatex (alone or with latexmk), which is not on the PATH. {source} is written: "
            "install TeX Live or MiKTeX, or compile that file elsewhere"
        )
    with tempfile.TemporaryDirectory(prefix="symdyn-") as scratch:
        options = [*_OPTIONS, f"-output-directory={scratch}", f"./{source.name}"]
        log_file, log = Path(scratch, source.stem + ".log"), ""
        # -norc, because a latexmkrc in the folder is a program. latexmk fails without Perl; pdflatex then runs alone.
        done = bool(shutil.which("latexmk")) and _run(["latexmk", "-norc", "-pdf", *options], source.parent)
        for _ in range(_MOST_PASSES):
            succeeded = done or _run(["pdflatex", *options], source.parent)
            log = log_file.read_text(errors="replace") if log_file.exists() else ""
            if not succeeded:
                error = log[log.find("\n!") :].strip().splitlines()[:4] if "\n!" in log else ["no log was written"]
                raise InputError(f"pdflatex could not compile {source}:\n" + "\n".join(error))
            if not re.search(r"Rerun (to get|LaTeX)", log):
                break
            done = False
        pdf = log_file.with_suffix(".pdf")
        if not pdf.exists():
            raise InputError(f"pdflatex made no pages from {source}")
        return pdf.read_bytes(), log


def _run(command: list[str], folder: Path) -> bool:
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, cwd=folder, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
    try:
        return process.wait(_SECONDS) == 0
    except subprocess.TimeoutExpired:
        raise InputError(f"{command[0]} did not finish in {_SECONDS} s in {folder}") from None
    finally:
        if process.poll() is None:
            if hasattr(os, "killpg"):
                os.killpg(process.pid, signal.SIGKILL)  # latexmk's pdflatex too
            process.kill()
            process.wait()
