"""Loading a user's scenario, and showing its errors at the user's own lines."""

import linecache
import sys
import traceback
from collections.abc import Callable
from inspect import iscoroutinefunction, isgeneratorfunction
from pathlib import Path
from types import ModuleType

from ..errors import InputError
from ..files import read_text
from . import Board

_MODULE = "__scenario__"
_OUR_PACKAGES = ("lumatwin", "lumatwin_tb", "lumatwin_hdl", "lumatwin_model")


def load_scenario(path: Path) -> Callable[[Board], object]:
    source = read_text(path)
    linecache.cache[str(path)] = (len(source), None, source.splitlines(keepends=True), str(path))
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(path)
    sys.path.insert(0, str(path.parent.absolute()))  # As `python` does, for the user's own driver.
    exec(compile(source, str(path), "exec"), vars(module))

    scenario: Callable[[Board], object] | None = getattr(module, "scenario", None)
    if not callable(scenario):
        raise InputError(f"{path}: defines no function scenario(board)")
    if iscoroutinefunction(scenario) or isgeneratorfunction(scenario):
        raise InputError(
            f"{path}: scenario(board) must be a plain function, without async or yield"
        )
    return scenario


def run_scenario(scenario: Callable[[Board], object], board: Board) -> None:
    try:
        scenario(board)
    except SystemExit as exit:
        if exit.code:
            failure = AssertionError(f"the scenario exited with {exit.code!r}")
            raise failure.with_traceback(exit.__traceback__) from None


def describe_error(error: BaseException, path: Path) -> str:
    """The error, after the user's lines that led to it and none of ours."""
    if isinstance(error, SyntaxError) and error.filename:
        places = [(error.filename, error.lineno or 1)]
        message = f"SyntaxError: {error.msg}"
    else:
        places = [
            (frame.f_code.co_filename, line)
            for frame, line in traceback.walk_tb(error.__traceback__)
            if str(frame.f_globals.get("__name__")).partition(".")[0] not in _OUR_PACKAGES
        ]
        message = traceback.format_exception_only(error)[-1].strip()
        if type(error).__module__.partition(".")[0] in _OUR_PACKAGES:
            message = str(error)
        # Frames of the standard library that come before the scenario's belong to our machinery.
        while places and places[0][0] != str(path):
            del places[0]

    lines = [
        f"{file}:{line}: {linecache.getline(file, line).strip()}" for file, line in places[-8:]
    ]
    return "\n".join([*lines, message])
