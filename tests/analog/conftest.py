import json
from contextlib import ExitStack

import pytest

from lumatwin import Board


def _table(name, keys):
    lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items())
    return f"[{name}]\n" + "".join(lines)


@pytest.fixture
def board_with(write):
    """Powers up one chip, named `u`, with these keys. `supply` is volts, or a battery's keys."""
    with ExitStack() as stack:

        def board_with(part, *, supply=3.6, ambient=25, engine="model", output=None, **keys):
            text = (
                _table("supply", supply if isinstance(supply, dict) else {"voltage": supply})
                + _table("ambient", {"temperature": ambient})
                + _table("chips.u", {"part": part, **keys})
            )
            return stack.enter_context(Board.load(write("board.toml", text), engine, output=output))

        yield board_with


@pytest.fixture(params=["model", "icarus"])
def loop_engine(request):
    """For the few tests that close the loop around the gateware too."""
    return request.param
