"""The built-in models, kept as TOML data. Listing them imports no SymPy."""

import tomllib
from pathlib import Path

from symdyn.errors import InputError
from symdyn.model.messages import suggestion

_FOLDER = Path(__file__).parents[2] / "library"


def names() -> tuple[str, ...]:
    """The names of the built-in models, in alphabetical order."""
    return tuple(sorted(file.stem for file in _FOLDER.glob("*.toml")))


def path(name: str) -> Path:
    """The file of a built-in model."""
    if name not in names():
        raise InputError(f"there is no built-in model {name!r}.{suggestion(name, names())}")
    return _FOLDER / f"{name}.toml"


def titles() -> dict[str, str]:
    """Each built-in name with its model's title."""
    return {name: tomllib.loads(path(name).read_text(encoding="utf-8")).get("name", name) for name in names()}
