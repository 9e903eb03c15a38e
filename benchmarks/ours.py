"""One measurement of a Board, in a process of its own so that its memory can be told."""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from work import ADDRESS, RUNNING, WARM_UP, writes

from lumatwin import Board


def main(engine, part, job, amount, chips=1, waves=False):
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "board.toml"
        # An LP3936 goes on MicroWire, since that is how several fit on one board.
        wiring = 'interface = "microwire"\n' * (part == "LP3936")
        path.write_text("".join(f'[chips.u{n}]\npart = "{part}"\n{wiring}' for n in range(chips)))

        with Board.load(path, engine, output=name if waves else None, strict=True) as board:
            bus = board.smbus()
            for n in range(chips):
                for register, value in RUNNING[part]:
                    if wiring:
                        board.spi(f"u{n}").xfer2([register << 1 | 1, value])
                    else:
                        bus.write_byte_data(ADDRESS[part], register, value)
            if job == "start":
                return {"written_at": time.time()}
            board.run(WARM_UP[part])

            if job == "exec":
                source, program = Path(__file__).with_name("program.c"), Path(name, "program")
                subprocess.run(["cc", "-O2", source, "-o", program], check=True)
                board.exec(["true"])  # Builds the shim.

            began = time.perf_counter()
            if job == "exec":
                board.exec([program, *map(str, amount)]).check_returncode()
            elif job == "write":
                for register, value in writes(amount):
                    bus.write_byte_data(ADDRESS[part], register, value)
            else:
                board.run(amount)
            seconds = time.perf_counter() - began
    # Not getrusage, whose peak includes that of the parent from before the exec.
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return {"seconds": seconds, "mb": int(peak[1]) / 1024}


if __name__ == "__main__":
    print(json.dumps(main(*json.loads(sys.argv[1]))))
