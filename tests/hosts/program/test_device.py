"""The nodes in /dev and sysfs, as programs in several languages see them."""

import os
import stat
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from lumatwin import Board

slow = pytest.mark.slow
HARDENED = ["-O2", "-D_FORTIFY_SOURCE=2", "-D_FILE_OFFSET_BITS=64"]


@pytest.fixture
def engine():
    return "model"


@pytest.fixture
def board(board_file, engine):
    with Board.load(board_file, engine) as board:
        yield board


@pytest.fixture
def output(board, tmp_path):
    def output(*command):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        result = board.exec(command, cwd=tmp_path, timeout=100, **options)
        assert result.returncode == 0, result.stdout
        return result.stdout.splitlines()

    return output


@pytest.mark.parametrize(
    ("engine", "flags"),
    [
        ("model", []),
        ("native", HARDENED),
        pytest.param("model", ["-fsanitize=address"], marks=slow),
        pytest.param("model", ["-fsanitize=address", "-static-libasan"], marks=slow),
    ],
)
def test_a_c_program_finds_a_character_device(output, flags, tmp_path):
    source = Path(__file__).with_name("device.c")
    subprocess.run(["cc", *flags, source, "-o", tmp_path / "device"], check=True)
    before = {*Path("/dev").glob("i2c*")}
    assert output("./device") == []
    assert {*Path("/dev").glob("i2c*")} == before


def test_the_usual_tools_list_it(output):
    script = """
        i2cdetect -l | tr -s '\t ' ' '
        ls -l /dev | grep i2c | tr -s ' ' | cut -d ' ' -f 1,5,6,10
        find /dev /sys/bus -name 'i2c-*' -printf '%y %p\n'
        cd /sys/dev/char; echo 89:*; cat 89:1/dev; realpath 89:1/subsystem
        readlink /proc/self/fd/3 3</dev/i2c-1
        i2cget -y 'Lumatwin I2C adapter' 0x60 3
    """
    assert output("sh", "-ec", script) == [
        "i2c-1 i2c Lumatwin I2C adapter I2C adapter",
        "crw-rw---- 89, 1 i2c-1",
        "c /dev/i2c-1",
        "l /sys/bus/i2c/devices/i2c-1",
        "89:1",
        "89:1",
        "/sys/class/i2c-dev",
        "/dev/i2c-1",
        "0x80",
    ]


def test_python_lists_it_and_uses_it_as_a_file(output):
    program = r"""
        import fcntl, glob, os, pathlib
        print(glob.glob("/dev/i2c-*"), pathlib.Path("/dev/i2c-1").is_char_device())
        entries = [entry for entry in os.scandir("/dev") if "i2c" in entry.name]
        print([(entry.is_file(), entry.inode() == entry.stat().st_ino) for entry in entries])
        print(os.listdir("/sys/bus/i2c/devices"), glob.glob("/dev/spidev*"))
        with open("/dev/i2c-1", "r+b", buffering=0) as bus:
            fcntl.ioctl(bus, 0x0703, 0x60)
            print(bus.seekable(), bus.write(b"\x03"), bus.read(1))
    """
    assert output(sys.executable, "-c", textwrap.dedent(program)) == [
        "['/dev/i2c-1'] True",
        "[(False, True)]",
        "['i2c-1'] []",
        r"False 1 b'\x80'",
    ]


def test_node_lists_it(output):
    program = """
        const fs = require("fs"), entries = fs.readdirSync("/dev", {withFileTypes: true});
        for (const e of entries) if (/i2c/.test(e.name)) console.log(e.name, e.isCharacterDevice());
        console.log(fs.fstatSync(fs.openSync("/dev/i2c-1", "r+")).rdev.toString(16));
        fs.promises.readFile("/sys/class/i2c-dev/i2c-1/dev", "utf8").then(console.log);
    """
    assert output("node", "-e", program) == ["i2c-1 true", "5901", "89:1", ""]


@slow
def test_rust_lists_it(output, write, tmp_path):
    source = """
        use std::{fs, os::unix::fs::{FileTypeExt, MetadataExt}};
        fn main() {
            for entry in fs::read_dir("/dev").unwrap().map(Result::unwrap) {
                if entry.file_name().to_str().unwrap().starts_with("i2c") {
                    let opened = fs::File::open(entry.path()).unwrap().metadata().unwrap();
                    let is_device = entry.metadata().unwrap().file_type().is_char_device();
                    println!("{} {} {:x}", entry.path().display(), is_device, opened.rdev());
                }
            }
        }
    """
    subprocess.run(["rustc", write("list.rs", source)], cwd=tmp_path, check=True)
    assert output("./list") == ["/dev/i2c-1 true 5901"]


@slow
def test_cpp_streams_reach_the_chip(output, board, write, tmp_path):
    source = r"""
        #include <fcntl.h>
        #include <filesystem>
        #include <fstream>
        #include <iostream>
        #include <sys/ioctl.h>
        #include <unistd.h>
        int main() {
            const int next = dup(0);
            close(next);
            std::fstream bus("/dev/i2c-1");
            ioctl(next, 0x0703, 0x60);
            bus << "\x02\x21" << std::flush;
            std::cout << bus.get() << std::filesystem::is_character_file("/dev/i2c-1") << std::endl;
            dup2(next, 1);
            std::cout << "\x04\x42" << std::flush;
        }
    """
    subprocess.run(["g++", "-std=c++17", write("main.cpp", source)], cwd=tmp_path, check=True)
    assert output("./a.out") == ["331"]
    assert board.smbus().read_byte_data(0x60, 0x04) == 0x42


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can make a device node")
@pytest.mark.parametrize("major", [89, 153])
def test_the_machines_own_nodes_do_not_exist(output, tmp_path, major):
    os.mknod(tmp_path / "own", stat.S_IFCHR | 0o600, os.makedev(major, 0xFFFFF))  # No device's.
    (tmp_path / "link").symlink_to("own")
    lines = output("sh", "-c", "stat own; cat own; cat link; true")
    assert ["No such file" in line for line in lines] == [True] * 3


@slow
def test_the_machines_own_entries_are_not_listed(board_file):
    """The machine is played by empty files, in mounts that only this test sees."""
    script = """
        mount -t tmpfs none /sys; mount -t tmpfs none /dev
        mkdir -p /sys/class/i2c-dev/i2c-0 /sys/class/spidev/spidev1.0 /sys/devices/soc/i2c-0
        touch /dev/null /dev/i2c-0 /dev/i2c-1 /dev/spidev1.0 /dev/gpiochip4 /sys/devices/soc/uart
        "$0" -m lumatwin exec "$1" -- sh -c '
            ls /dev /sys/class/i2c-dev /sys/devices/soc
            test -c /dev/i2c-1 && ! test -e /dev/i2c-0 && ! test -e /sys/class/spidev'
    """
    command = ["unshare", "-rm", "sh", "-ec", script, sys.executable, board_file]
    assert subprocess.check_output(command, text=True).split() == [
        *("/dev:", "gpiochip0", "i2c-1", "null"),
        *("/sys/class/i2c-dev:", "i2c-1"),
        *("/sys/devices/soc:", "uart"),
    ]
