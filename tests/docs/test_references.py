"""What the prose points at exists, and the commands' page leaves no option out."""

import inspect
import re

import pytest
from markdown_it import MarkdownIt

import api_reference
from lumatwin import Board
from lumatwin.commands import COMMANDS, parse


def anchors(page):
    tokens = MarkdownIt().parse(page.read_text(encoding="utf-8"))
    titles = (tokens[n + 1].content for n, t in enumerate(tokens) if t.type == "heading_open")
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def links(page):
    """The file and the anchor of each link that stays in the checkout."""
    for block in MarkdownIt().parse(page.read_text(encoding="utf-8")):
        for token in block.children or ():
            if (link := token.attrGet("href") or token.attrGet("src")) and "://" not in link:
                name, _, anchor = link.partition("#")
                yield (page.parent / name).resolve() if name else page, anchor


def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_lists_every_page(root):
    listed = {target for target, _ in links(root / "README.md")}
    assert set(root.resolve().glob("docs/**/*.md")) - listed == set()


def test_the_targets_and_the_tests_that_a_page_names_exist(page, root):
    text, makefile = page.read_text(encoding="utf-8"), (root / "Makefile").read_text()
    for target in re.findall(r"`make (\w[\w-]*)[` ]", text):
        assert f"\n{target}:" in makefile
    for path in re.findall(r"[` ]((?:tests|tools|benchmarks)/[\w/]+\.py)", text):
        assert (root / path).exists()


def test_the_boards_methods_that_the_prose_names_take_those_keywords(page):
    text = page.read_text(encoding="utf-8")
    for name, arguments in re.findall(r"`[Bb]oard\.(?!toml|cpp)(\w+)(\(.*?\))?`", text):
        member = getattr(Board, name)
        for keyword in re.findall(r"(\w+)=", arguments):
            assert keyword in inspect.signature(member).parameters


@pytest.mark.parametrize("command", COMMANDS)
def test_the_commands_page_has_each_option_and_no_other(root, capsys, command):
    with pytest.raises(SystemExit):
        parse([command, "--help"])
    usage = capsys.readouterr().out.partition("\n\n")[0]
    page = (root / "docs/commands.md").read_text(encoding="utf-8")
    [section] = re.findall(rf"^## `lumatwin {command} .*?(?=^## )", page, re.MULTILINE | re.DOTALL)
    option = r"(?:\[|\| `)(-[\w-]+)"  # In a synopsis, or at the head of a table's row.
    assert {"-h", *re.findall(option, section)} == set(re.findall(option, usage))


def test_the_api_page_is_what_the_docstrings_give(root):
    written = (root / "docs/api.md").read_text(encoding="utf-8")
    assert written == api_reference.page(), "run tools/api_reference.py"
