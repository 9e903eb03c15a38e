"""The user's own drivers."""

import pytest
from pytest import approx

from lumatwin import Board, InputError


def test_the_example_gives_each_bank_the_datasheets_levels(root, engine, shell):
    folder = root / "examples/linux/lm27965"
    script = "for bank in a:32 b:1 c:2; do echo ${bank#?:} > backlight::${bank%:*}/brightness; done"
    with Board.load(root / "examples/linux/board.toml", engine, strict=True) as board:
        board.drive("backlight.RESET", 0)  # The driver has to let it go.
        shell(board, script, modules=[folder])
        a, b, c = (
            board.measure(f"backlight.{pin}", 0.1).mean_current for pin in ("D5A", "D3B", "D1C")
        )
    # At 12 MHz, a sixteenth of the PWM period is 37 or 38 cycles.
    assert (b / a, c / a) == approx((0.0125, 0.4), rel=0.014)
    assert sorted(path.name for path in folder.iterdir()) == ["Kbuild", "leds-lm27965.c"]


def test_an_edit_is_built_and_a_module_can_use_an_earlier_one(board, shell, module):
    for number in 41, 42:
        first = module("", "first", before=f"int answer = {number}; EXPORT_SYMBOL(answer);")
        second = module('pr_info("it is %d\\n", answer);', "second", before="extern int answer;")
        assert f"it is {number}" in shell(board, "dmesg", modules=[first, second])


@pytest.mark.parametrize("name", ["leds-lp3944", "other"])
def test_a_driver_of_the_users_takes_the_place_of_the_kernels(board, shell, module, name):
    driver = """
        static int probe(struct i2c_client *client)
        { return i2c_smbus_write_byte_data(client, 0x06, 0x01); }
        static const struct i2c_device_id ids[] = { { "lp3944" }, {} };
        static struct i2c_driver driver = { .driver.name = "lp3944", .probe_new = probe,
                                            .id_table = ids };
    """
    folder = module("i2c_add_driver(&driver);", name, before=driver)
    assert shell(board, "ls", modules=[folder]) == ""
    assert board.measure("indicator.LED0", 0.01).duty == 1


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ('WARN(1, "look out");', ["WARNING:", "look out", "begin+"]),
        ("*(volatile int *)8 = 1;", ["Kernel mode fault at addr 0x8", "begin+"]),
        ("BUG();", ["BUG: failure at mine.c:", "begin+"]),
        ("static DEFINE_MUTEX(m); mutex_lock(&m); mutex_lock(&m);", ["blocked for more than"]),
        ("for (;;) udelay(1000);", ["soft lockup"]),
        ("local_irq_disable(); for (;;) cpu_relax();", ["with its interrupts off"]),
    ],
    ids=["warning", "null pointer", "bug", "deadlock", "loop", "loop with no interrupts"],
)
def test_a_fault_in_the_kernel_fails_the_run(
    lumatwin, board_file, module, tmp_path, body, expected
):
    options = "--linux", "--module", module(body), "-o", "out"
    result = lumatwin("exec", board_file, *options, "--", "true")
    assert result.returncode == 1
    for text in expected:
        assert text in result.stderr
    assert "Linux version" not in result.stderr
    assert "Linux version" in (tmp_path / "out/kernel.log").read_text()
    assert "FAIL" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("nonsense", r"does not build.*\n.*/mine/mine\.c:\d+:\d+: error"),
        ("extern int lost; return lost;", r'does not build.*\n.*"lost".* undefined'),
        ("return -ENODEV;", "mine.ko: No such device"),
    ],
)
def test_a_module_that_cannot_be_loaded_says_why(board, shell, module, body, message):
    with pytest.raises(InputError, match=message):
        shell(board, ":", modules=[module(body)])
