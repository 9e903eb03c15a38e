"""Times a sketch on a board with an LP3944, or with the engine "alone" on avr8js by itself."""

import json
import subprocess
import sys
import time
from pathlib import Path

from intelhex import IntelHex

from lumatwin import Board
from lumatwin.hosts.mcu.emulator import NODE, node_environment

HERE = Path(__file__).parent
engine, image, seconds = sys.argv[1:]

if engine == "alone":
    command, flash = [NODE, HERE / "alone.js", seconds], IntelHex(image).tobinstr()
    subprocess.run(command, input=flash, env=node_environment(), check=True)
else:
    file = HERE.parents[1] / "examples/arduino/board.toml"
    with Board.load(file, engine, firmware=image, strict=True) as board:
        began = time.perf_counter()
        board.run(float(seconds))
        print(json.dumps({"seconds": time.perf_counter() - began}))
