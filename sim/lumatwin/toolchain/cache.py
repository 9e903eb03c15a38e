"""Builds, kept by the hash of all that went into them."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import platformdirs
from filelock import FileLock

from ..errors import ToolError


def cache_folder() -> Path:
    return Path(
        os.environ.get("LUMATWIN_CACHE") or platformdirs.user_cache_dir("lumatwin")
    ).absolute()


def cached(kind: str, inputs: Sequence[str], build: Callable[[Path], None]) -> Path:
    """The folder that `build` filled for these inputs, now or earlier.

    A folder gets its name only once it is complete, so an interrupted build is never mistaken for
    a finished one. The lock saves a second run from doing the same work, and dies with its holder.
    """
    name = f"{kind}-{hashlib.sha256(repr(list(inputs)).encode()).hexdigest()[:20]}"
    folder = cache_folder() / name
    if folder.is_dir():
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.with_suffix(".lock")):
            if not folder.is_dir():
                for abandoned in folder.parent.glob(f"{name}.partial-*"):
                    shutil.rmtree(abandoned, ignore_errors=True)
                partial = Path(tempfile.mkdtemp(prefix=f"{name}.partial-", dir=folder.parent))
                build(partial)
                partial.rename(folder)
    except OSError as error:
        raise ToolError(
            f"cannot build in {folder.parent}: {error.strerror}; "
            "set LUMATWIN_CACHE to a folder that you can write"
        ) from None
    return folder


def run_tool(
    command: Sequence[str | Path], folder: Path, variables: Mapping[str, str] | None = None
) -> None:
    """Run one step of a build in `folder`, with its chatter in a log there."""
    log = folder / "build.log"
    with log.open("ab") as file:
        status = subprocess.call(
            command,
            cwd=folder,
            env={**os.environ, **(variables or {})},
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
        )
    if status:
        raise ToolError(f"{Path(command[0]).name} failed; see {log}")


def first_line(*command: str | Path) -> str:
    """What a tool says of its version, or nothing if it does not run."""
    try:
        result = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError:
        return ""
    return result.stdout.partition("\n")[0].strip()
