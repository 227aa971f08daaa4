import os
import re
import shutil
import subprocess

import pytest

from symdyn.document.writers.pdf import typeset


def _program(name):
    found = shutil.which(name)
    if not found and not os.environ.get("CI"):
        pytest.skip(f"{name} is not installed")
    assert found, f"{name} must be installed where CI is set"
    return found


@pytest.fixture
def compiled(tmp_path):
    """Compiles a .tex file, checks that its log is clean, and gives the text of its pages."""
    _program("pdflatex")
    pdftotext = _program("pdftotext")

    def pages(source, references=True):
        pdf, log = typeset(source)
        assert [size for size in re.findall(r"Overfull \\hbox \(([\d.]+)pt", log) if float(size) > 5] == []
        assert not re.search("multiply.defined|Missing character", log)
        assert not references or not re.search(r"(Reference|Citation) .* undefined|undefined references", log)
        (tmp_path / "pages.pdf").write_bytes(pdf)
        return subprocess.check_output([pdftotext, tmp_path / "pages.pdf", "-"], text=True).split("\f")[:-1]

    return pages


@pytest.fixture
def browsed(tmp_path):
    """Loads a page in Chromium, checks that its console stays empty, and gives what a script on it then returns."""
    chromium = _program("chromium")

    def evaluate(page, script):
        probe = f"<script>onload = () => {{ document.title = 'result:' + ({script}); }};</script>"
        (tmp_path / "probe.html").write_text(page.read_text().replace("</body>", probe + "</body>"))
        flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
        flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
        flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        command = [chromium, *flags, "--enable-logging=stderr", "--dump-dom", (tmp_path / "probe.html").as_uri()]
        run = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True)
        assert [line for line in run.stderr.splitlines() if ":CONSOLE" in line] == []
        return re.search("<title>result:(.*?)</title>", run.stdout)[1]

    return evaluate
