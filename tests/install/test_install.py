"""The package, installed outside the checkout, in a folder with a space and an accent."""

import os
import shutil
import subprocess
import sys

import pytest


def run(*command, cwd):
    variables = {**os.environ, "LUMATWIN_CACHE": str(cwd / "cache")}
    result = subprocess.run(command, cwd=cwd, env=variables, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("install") / "mon répertoire"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_run_verify_and_export_work(source, root, home):
    shutil.copytree(root / "examples/lp3944", home, dirs_exist_ok=True)
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", "dist", root, cwd=home)
        [package] = home.glob("dist/*.whl")
    else:
        package = f"git+{root.as_uri()}"
    run(sys.executable, "-m", "venv", source, cwd=home)
    programs = home / source / "bin"
    shutil.copy(root / "constraints.txt", home)
    run(programs / "python", "-m", "pip", "install", "-c", "constraints.txt", package, cwd=home)

    lumatwin = programs / "lumatwin"
    scenario = "run", "board.toml", "scenario.py", "--engine", "verilator"
    assert "\nPASS" in run(lumatwin, *scenario, cwd=home)
    assert "0x80" in run(
        lumatwin,
        "exec",
        "board.toml",
        "--engine",
        "native",
        "--",
        "i2cget",
        "-y",
        "1",
        "0x60",
        "3",
        cwd=home,
    )
    verified = run(
        lumatwin, "verify", "lp3944", "--test", "i2c_agrees_with_cocotbext_i2c", cwd=home
    )
    assert verified.endswith("2 passed, 0 failed\n")
    scripts = (home / source).glob("lib/*/site-packages/lumatwin/hosts/mcu/node/**/*")
    assert {"package-lock.json", "main.js", "rp2040.js"} <= {path.name for path in scripts}
    guest = (home / source).glob("lib/*/site-packages/lumatwin/*/linux/**/*")
    assert {"kernel.config", "init.c", "Kbuild", "lumatwin.h"} <= {path.name for path in guest}
    run(lumatwin, "export", "lp3944", "-o", source, cwd=home)
    assert "module lp3944(" in (home / source / "lp3944.v").read_text()
