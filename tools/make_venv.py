"""Makes the virtual environment, without root, on a Python that may lack parts."""

import subprocess
import sys
import venv
from importlib.util import find_spec


def main(folder: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Lumatwin needs Python 3.11 or newer; name one with: make PYTHON=python3.11")

    # Debian ships ensurepip in a package of its own, but any pip can fill the environment.
    bundled = find_spec("ensurepip") is not None
    if not bundled and find_spec("pip") is None:
        sys.exit("This Python has no pip. Run: sudo apt-get install python3-venv")
    venv.create(folder, clear=True, symlinks=True, with_pip=bundled)
    if not bundled:
        pip = [sys.executable, "-m", "pip", "--python", f"{folder}/bin/python"]
        sys.exit(subprocess.call([*pip, "install", "--quiet", "pip"]))


if __name__ == "__main__":
    main(sys.argv[1])
