"""Rewrites the table under `## Registers` on each chip's page, from its register map."""

import re
from pathlib import Path

from lumatwin.export.header import REGISTER_HEADINGS, register_rows
from lumatwin.parts import PARTS

PAGES = Path(__file__).parent.parent / "docs" / "chips"


def pages():
    """Each page with registers, and the text that it should have."""
    for part in PARTS:
        if part.registers and (page := PAGES / f"{part.module}.md").exists():
            rows = [REGISTER_HEADINGS, ["---"] * len(REGISTER_HEADINGS), *register_rows(part)]
            table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
            before, after = re.split(r"(?<=\n## Registers\n\n)(?:\|.*\n)*", page.read_text())
            yield page, before + table + after


if __name__ == "__main__":
    for page, text in pages():
        page.write_text(text)
