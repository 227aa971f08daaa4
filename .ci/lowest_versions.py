"""Print pip constraints that hold each dependency, the tests' too, at the lowest version in pyproject.toml."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    if ">=" not in requirement:
        raise SystemExit(f"pyproject.toml: {requirement} needs a lowest version")
for requirement in [*project["dependencies"], *project["optional-dependencies"]["test"]]:
    if ">=" in requirement:
        print(requirement.replace(">=", "=="))
