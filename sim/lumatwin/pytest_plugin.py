"""The `board` fixture. pytest loads this at every start, so it imports nothing until it is used."""

import re
import shutil
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from .board import Board

_BOARD = pytest.StashKey[tuple["Board", Path]]()
_FAILURE = pytest.StashKey[BaseException]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("lumatwin")
    group.addoption(
        "--lumatwin-engine",
        action="append",
        metavar="ENGINE",
        help="what runs the `board` fixture; repeat it to run on several (default: model)",
    )
    group.addoption(
        "--lumatwin-output",
        default="build/lumatwin",
        metavar="DIR",
        help="where failed tests leave their reports and waves (default: %(default)s)",
    )
    parser.addini("lumatwin_board", "the board file for tests that have no `board` mark")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "board(path, *, strict=False, pedantic=False, waves=True, firmware=None): "
        "the board for the `board` fixture",
    )


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "lumatwin_engine" in metafunc.fixturenames:
        engines = metafunc.config.getoption("lumatwin_engine") or ["model"]
        metafunc.parametrize("lumatwin_engine", engines)


@pytest.fixture
def board(request: pytest.FixtureRequest, lumatwin_engine: str) -> Iterator["Board"]:
    """A Lumatwin board, freshly powered up."""
    from .errors import InputError, ToolError

    config, mark = request.config, request.node.get_closest_marker("board")
    if mark and mark.args:
        path = request.path.parent / mark.args[0]
    elif name := config.getini("lumatwin_board"):
        path = (config.inipath.parent if config.inipath else config.rootpath) / name
    else:
        pytest.fail('name a board file: @pytest.mark.board("board.toml"), or lumatwin_board', False)

    # Tests whose names differ only in punctuation must not share a folder.
    words, nodeid = re.findall(r"\w+", request.node.name), request.node.nodeid.encode()
    folder = config.rootpath / config.getoption("lumatwin_output")
    folder /= f"{'-'.join(words)[:100]}-{zlib.crc32(nodeid):08x}"
    options = dict(mark.kwargs if mark else {})
    if options.get("firmware"):
        options["firmware"] = request.path.parent / options["firmware"]
    try:
        board = _load(path, lumatwin_engine, folder, **options)
    except (InputError, ToolError) as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None

    request.node.stash[_BOARD] = board, folder
    yield board
    failure = request.node.stash.get(_FAILURE, None)
    board.__exit__(None, failure, None)  # As if the test had run in a `with` block.
    if failure is None and folder.exists():  # A simulator's log, or an earlier failure's files.
        shutil.rmtree(folder)


def _load(
    path: Path,
    engine: str,
    folder: Path,
    *,
    strict: bool = False,
    pedantic: bool = False,
    waves: bool = True,
    firmware: Path | None = None,
) -> "Board":
    from .board import Board
    from .board.runtime import Runtime
    from .boardfile import load_board_file
    from .files import make_folder
    from .findings import Findings

    make_folder(folder.parent)  # If it cannot be made, say so before a test needs it.
    file, findings = load_board_file(path, firmware), Findings(strict=strict, pedantic=pedantic)
    return Board(Runtime(file, engine, folder, findings=findings, waves=waves, only_if_failed=True))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if report.failed and call.excinfo and _BOARD in item.stash:
        board, folder = item.stash[_BOARD]
        del item.stash[_BOARD]  # Only the first failure is told.
        item.stash[_FAILURE] = call.excinfo.value
        lines = [f"warning: {warning}" for warning in board.warnings[:20]]
        lines += [f"advice: {advice}" for advice in board.advice[:20]]
        if serial := board.serial.splitlines()[-20:]:
            report.sections.append(("Lumatwin: the last serial output", "\n".join(serial)))
        report.sections.append(("Lumatwin", "\n".join([*lines, f"see {folder}"])))
    return report
