"""Writing files so that a reader sees the old content or the new, never a part."""

import contextlib
import os
import secrets
from pathlib import Path

from symdyn.errors import InputError


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Replace `path` by `content` (text is UTF-8), making its folders.

    The content goes to a sibling file that is then renamed, so a failure or Ctrl-C leaves the old file as it was.
    A pipe, a device or this process's own output is written to, and stays what it is.
    """
    data = content.encode() if isinstance(content, str) else content
    try:
        if (descriptor := _own_output(path)) is not None:
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif _is_stream(path):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "a file stands where its folder should be" if in_the_way else error.strerror or str(error)
        raise InputError(f"cannot write {path}: {cause}") from error
    return Path(path)


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with open(draft, "xb") as stream:
            stream.write(data)
        if target.is_file():
            draft.chmod(target.stat().st_mode & 0o777)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _is_stream(path: str | os.PathLike[str]) -> bool:
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def _own_output(path: str | os.PathLike[str]) -> int | None:
    """The descriptor of standard output or error, if `path` leads to the same file, as /dev/stdout does."""
    for descriptor in (1, 2):
        with contextlib.suppress(OSError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def require_new(path: str | os.PathLike[str]) -> None:
    """Refuse a name under which something would be lost. Nothing is lost by writing to a pipe or a device."""
    if os.path.lexists(path) and not _is_stream(path) and _own_output(path) is None:
        raise InputError(f"{path} exists already; choose another name")


def require_folder(path: Path) -> None:
    """Refuse, before any long work, a folder that could not be made or written to. Nothing is created."""
    nearest = next(folder for folder in (path, *path.absolute().parents) if os.path.lexists(folder))
    if not nearest.is_dir():
        raise InputError(f"cannot write to {path}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {path}: permission denied")
