"""Getting a kernel."""

import os
import platform
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from lumatwin import InputError, ToolError
from lumatwin.hosts.linux.build import Image
from lumatwin.toolchain.linux import Kernel, source

#: A tree whose build stops for good halfway through a file, if `hang` is there.
MAKEFILE = """\
VERSION = 6
PATCHLEVEL = 1
allnoconfig modules:
linux: $(O)/linux
$(O)/linux:
\techo half > $@; if [ -e ../hang ]; then touch ../hanging; sleep 600; fi; echo whole >> $@
"""
TRACER = r"""
    #include <elf.h>
    #include <signal.h>
    #include <stdio.h>
    #include <sys/ptrace.h>
    #include <sys/uio.h>
    #include <sys/wait.h>
    #include <unistd.h>

    int main(void) {
        static char registers[576]; // Too few for any processor with AVX.
        struct iovec some = {registers, sizeof registers};
        pid_t child = fork();
        if (!child)
            return ptrace(PTRACE_TRACEME, 0, 0, 0), raise(SIGSTOP);
        wait(NULL);
        ptrace(PTRACE_GETREGSET, child, NT_X86_XSTATE, &some);
        registers[160] = 42, registers[512] |= 2; // XMM0, and that it is in use.
        long result = ptrace(PTRACE_SETREGSET, child, NT_X86_XSTATE, &some);
        ptrace(PTRACE_GETREGSET, child, NT_X86_XSTATE, &some);
        printf("%ld %d", result, registers[160] == 42);
        return kill(child, SIGKILL);
    }
"""


@pytest.fixture
def tree(write, tmp_path, monkeypatch):
    monkeypatch.setenv("LUMATWIN_CACHE", str(tmp_path / "cache"))
    write("tree/arch/um/Kconfig", "")
    return write("tree/Makefile", MAKEFILE).parent


def test_a_tree_that_the_user_names_is_built_and_booted(board, shell):
    assert shell(board, "uname -s", kernel=source.find_source(None).tree()) == "Linux\n"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_build_spoils_nothing(tree, tmp_path, board_file, number):
    (tmp_path / "hang").touch()
    words = "-m", "lumatwin", "exec", board_file, "--linux", "--kernel", tree, "--", "true"
    with subprocess.Popen(
        ["env", "--default-signal", sys.executable, *words], start_new_session=True
    ) as build:
        while not (tmp_path / "hanging").exists():
            assert build.poll() is None
            time.sleep(0.05)
        os.killpg(build.pid, number)
    (tmp_path / "hang").unlink()
    assert (Kernel(tree).build() / "linux").read_text() == "half\nwhole\n"


def test_an_edit_to_a_tree_gives_a_new_kernel_and_the_tree_stays_clean(tree):
    first, before = Kernel(tree).build(), sorted(tree.rglob("*"))
    assert Kernel(tree).build() == first
    (tree / "arch/um/Kconfig").write_text("# edited")
    assert Kernel(tree).build() != first
    assert sorted(tree.rglob("*")) == before


@pytest.mark.parametrize(
    ("file", "text", "error", "message"),
    [
        (".config", "", InputError, "make mrproper"),
        (
            "Makefile",
            MAKEFILE.replace("= 6", "= 5"),
            InputError,
            "is Linux 5.1; name a tree of 6.1",
        ),
        (
            "Makefile",
            MAKEFILE + "\tfalse\n",
            ToolError,
            r"does not build; see .*build\.log\n.*\*\*\*",
        ),
    ],
)
def test_a_tree_that_will_not_do(tree, file, text, error, message):
    (tree / file).write_text(text)
    with pytest.raises(error, match=message):
        Kernel(tree).build()


def test_missing_packages_get_one_line(monkeypatch, tmp_path):
    monkeypatch.setattr(source, "_PACKAGES", tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    for tool in "make", "gcc", "bc":
        (tmp_path / tool).touch(0o755)
    with pytest.raises(ToolError, match=r"run: sudo apt-get install linux-source flex bison$"):
        Kernel(None)


def test_another_processor_is_told_why_not(monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    with pytest.raises(ToolError, match="only on Linux for x86-64, and this machine is Linux on a"):
        Kernel(None)


def test_a_kernel_that_cannot_boot_is_a_failed_tool(board, monkeypatch):
    def build_badly(image, build=Image.build):
        build(image)
        image.linux = Path("/bin/false")

    monkeypatch.setattr(Image, "build", build_badly)
    with pytest.raises(ToolError, match="does not boot here"):
        board.exec(["true"], linux=True)


def test_the_kernel_may_set_fewer_vector_registers_than_the_processor_has(write, tmp_path):
    (image := Image(None, [])).build()
    subprocess.run(["gcc", write("tracer.c", TRACER), "-o", tmp_path / "tracer"], check=True)
    assert subprocess.check_output([tmp_path / "tracer"]) == b"-1 0"
    preloaded = {"LD_PRELOAD": image.preload}
    assert subprocess.check_output([tmp_path / "tracer"], env=preloaded) == b"0 1"
