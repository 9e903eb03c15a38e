import subprocess

import pytest

from lumatwin import Board


@pytest.fixture(params=["model", "native"])
def engine(request):
    return request.param


@pytest.fixture
def board(board_file):
    with Board.load(board_file, strict=True) as board:
        yield board


@pytest.fixture(scope="session")
def shell():
    """Runs a script in /sys/class/leds, and returns what it printed."""

    def shell(board, script, **options):
        command = ["sh", "-ec", f"cd /sys/class/leds\n{script}"]
        result = board.exec(command, linux=True, stdout=subprocess.PIPE, text=True, **options)
        assert result.returncode == 0
        return result.stdout

    return shell


@pytest.fixture
def module(write):
    """Writes a module whose init function has the body given, and returns its folder."""

    def module(body, name="mine", before=""):
        write(f"{name}/Kbuild", f"obj-m += {name}.o\n")
        headers = "module", "delay", "i2c", "interrupt", "gpio/consumer"
        source = "".join(f"#include <linux/{header}.h>\n" for header in headers)
        source += f"{before}\nstatic int begin(void)\n{{\n{body}\nreturn 0;\n}}\n"
        return write(
            f"{name}/{name}.c", f'{source}module_init(begin);\nMODULE_LICENSE("GPL");\n'
        ).parent

    return module
