"""The code blocks of every page work. conftest.py says what is done with each kind."""

import pytest

BOARD = '```toml\n[chips.u]\npart = "LP3944"\n```\n'


def test_the_page_can_be_followed(follow, page_to_follow):
    follow(page_to_follow)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("```c\nint x;\n```", "or mark it"),
        ("    an indented block", "or mark it"),
        ("<!-- not run: -->\n```c\nint x;\n```", "or mark it"),
        ("<!-- not run: a reason -->\n```c\n```\n```c\n```", r"page\.md:4"),
        ('```toml\n[chips.u]\npart = "LP3945"\n```', "unknown part"),
        ("```python\n1, 16540  # 1 V, 16.6 kΩ\n```", "the page says 16.6 kΩ"),
        ("```python\nx = 1  # 2 V\n```", "on a bare expression"),
        (f"{BOARD}```python\ndef scenario(board):\n    board.run(-1)\n```", "a time must be"),
        (f"{BOARD}```python\nboard.smbus().write_byte_data(0x60, 0, 1)\n```", "INPUT1"),
        ("```python\ndef test_it():\n    assert 0\n```", "1 failed"),
        ("- In a list:\n  ```sh\n  false | true\n  ```", "exited with 1"),
        ("```sh\necho a; echo b\n```\n```text\nb\na\n```", "'a' does not come next"),
        ("```sh\nSEED=1 make tset\n```", "no target 'tset'"),
        ("```sh\npip install '.[fgpa]'\n```", "something other than"),
        ("```sh\nlumatwin verify --fast\n```", "do not parse"),
        ("```sh\nlumatwin bitstream lp3945\n```", "unknown part"),
    ],
    ids=lambda value: value.replace("`", "").strip()[:24],
)
def test_a_page_that_has_rotted_fails(follow, write, text, message):
    with pytest.raises((AssertionError, ValueError, pytest.fail.Exception), match=message):
        follow(write("page.md", f"{text}\n\nThe end."))
