import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from hypothesis import settings

from lumatwin.toolchain.cache import cache_folder

os.environ["PATH"] += ":/usr/sbin"  # Where Debian keeps i2c-tools.
os.environ["LUMATWIN_CACHE"] = str(cache_folder())  # Some tests move HOME.
pytest_plugins = ["pytester"]

SEED = int(os.environ.get("LUMATWIN_SEED", "1"))

settings.register_profile("lumatwin", max_examples=100, deadline=None, database=None)
settings.load_profile("lumatwin")


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    if config.option.hypothesis_seed is None:
        config.option.hypothesis_seed = SEED


def pytest_report_header():
    return f"seed: {SEED} (set LUMATWIN_SEED for another)"


@pytest.fixture(scope="session")
def seed():
    return SEED


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


@pytest.fixture(params=["model", "native", "icarus", "verilator"])
def engine(request):
    return request.param


@pytest.fixture
def write(tmp_path):
    """Writes a file into the test's folder."""

    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    return write


@pytest.fixture
def plant(root, tmp_path):
    """Returns a PYTHONPATH under which the gateware has one edit."""

    def plant(file, right, wrong):
        shutil.copytree(root / "hdl", tmp_path / "hdl")
        path = tmp_path / "hdl" / "lumatwin_hdl" / file
        source = path.read_text()
        assert source.count(right) == 1
        path.write_text(source.replace(right, wrong))
        return tmp_path / "hdl"

    return plant


@pytest.fixture
def board_file(write):
    return write("board.toml", '[chips.indicator]\npart = "LP3944"\n')


@pytest.fixture
def lumatwin(tmp_path):
    """Runs the command in the test's folder, as a user would. It must never end in a traceback."""

    def lumatwin(*arguments, **variables):
        result = subprocess.run(
            [sys.executable, "-m", "lumatwin", *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, **{name: str(value) for name, value in variables.items()}},
            capture_output=True,
            text=True,
        )
        assert "Traceback" not in result.stderr
        assert "Warning" not in result.stderr
        return result

    return lumatwin


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = next(
        filter(None, map(shutil.which, ["chromium", "google-chrome", "chromium-browser"]))
    )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def open_page(browser):
    """Opens a file, which must raise no error and ask for nothing else."""
    page = browser.new_page(offline=True)
    errors, requests, opened = [], set(), set()
    page.on("pageerror", errors.append)
    page.on("request", lambda request: requests.add(request.url))

    def open_page(path):
        opened.add(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield open_page
    page.close()
    assert (errors, requests) == ([], opened)
