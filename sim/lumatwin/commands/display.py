"""Tables and progress on the terminal. Users' text is never read as markup."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TextIO

from rich import box
from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from lumatwin_model.time import Time

from ..findings import Findings

_QUIET_SECONDS = 10
_FINDINGS_SHOWN = 20


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(*headings, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)


def print_findings(findings: Findings, file: TextIO, but: object = None, origin: Time = 0) -> None:
    """`origin` is the time of power-up on the reader's clock."""
    kinds = (
        ("warning", "warnings", findings.warnings),
        ("advice", "pieces of advice", findings.advice),
    )
    for label, plural, log in kinds:
        for finding in log.in_order(origin)[:_FINDINGS_SHOWN]:
            if finding is not but:
                print(f"{label}: {finding}", file=file)
        if (hidden := log.count - _FINDINGS_SHOWN) > 0:
            print(f"and {hidden} more {plural}", file=file)
    file.flush()


def print_written(paths: Iterable[Path]) -> None:
    print(f"Wrote {' and '.join(map(str, paths))}")


def progress(describe: Callable[[], str]) -> AbstractContextManager[None]:
    """Show what is going on: a spinner on a terminal, and in a log a line now and then."""
    spinner = Spinner("dots")

    def render() -> Spinner:
        spinner.update(text=Text(describe()))
        return spinner

    return _showing(render, describe)


def progress_bar(task: str, share: Callable[[], float]) -> AbstractContextManager[None]:
    def describe() -> str:
        return f"{task} {min(share(), 1):4.0%}"

    def render() -> Table:
        row = Table.grid(padding=1)
        row.add_row(describe(), ProgressBar(total=1, completed=share(), width=40))
        return row

    return _showing(render, describe)


@contextmanager
def _showing(render: Callable[[], RenderableType], describe: Callable[[], str]) -> Iterator[None]:
    if sys.stderr.isatty():
        console = Console(stderr=True, soft_wrap=True)
        redirect = sys.stdout.isatty()
        with Live(get_renderable=render, console=console, transient=True, redirect_stdout=redirect):
            yield
        return

    done = threading.Event()

    def report() -> None:
        while not done.wait(_QUIET_SECONDS):
            print(f"... {describe()}", file=sys.stderr)

    threading.Thread(target=report, daemon=True).start()
    try:
        yield
    finally:
        done.set()
