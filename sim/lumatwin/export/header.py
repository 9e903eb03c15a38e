"""The register map, for C and for tables."""

from collections.abc import Iterator

from lumatwin_model.part import Part

REGISTER_HEADINGS = "Address", "Register", "Access", "Reset", "Fields", "Function"


def register_rows(part: Part) -> Iterator[tuple[str, ...]]:
    for register in part.registers:
        yield (
            f"0x{register.address:02X}",
            register.name,
            "R/W" if register.write_mask else "R",
            f"0x{register.reset:02X}",
            " ".join(map(str, register.fields)),
            register.summary,
        )


def header(part: Part) -> str:
    chip = part.module.upper()
    lines = [f"#ifndef LUMATWIN_{chip}_H", f"#define LUMATWIN_{chip}_H", ""]

    def define(name: str, value: str) -> None:
        lines.append(f"#define {f'{chip}_{name}':<40} {value}")

    if i2c := part.pinout.i2c:
        lines.append("/* The 7-bit address, with any address pins low. */")
        define("I2C_ADDRESS", f"0x{min(i2c.addresses):02X}u")
    for register in part.registers:
        lines += ["", f"/* {register.summary}{'' if register.write_mask else '; read-only'} */"]
        define(register.name, f"0x{register.address:02X}u")
        define(f"{register.name}_RESET", f"0x{register.reset:02X}u")
        for field in register.fields:
            define(f"{register.name}_{field.name}_SHIFT", str(field.lsb))
            define(f"{register.name}_{field.name}_MASK", f"0x{field.mask:02X}u")
    return "\n".join([*lines, "", "#endif", ""])
