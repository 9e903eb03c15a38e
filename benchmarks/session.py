"""A sigrok session to replay: writes to an LP3944 at 333 kHz, sampled at 4 MHz."""

import zipfile
from itertools import pairwise

from work import ADDRESS, writes

METADATA = """[device 1]
capturefile=logic-1
total probes=2
samplerate=4 MHz
probe1=SCL
probe2=SDA
unitsize=1
"""
SCL, SDA = 1, 2
CHUNK = 4 << 20


def transfer(register, value):
    bits = "".join(f"{byte:08b}0" for byte in (ADDRESS["LP3944"] << 1, register, value)) + "0"
    samples = [SCL | SDA] * 8 + [SCL] * 4
    for bit in bits:
        sda = SDA * int(bit)
        samples += [samples[-1] & SDA] * 2 + [sda] * 5 + [sda | SCL] * 5
    return bytes([*samples, SCL | SDA])


def write_session(path, *, edges, samples):
    each = sum(before != after for before, after in pairwise(transfer(0, 0)))
    count = -(-edges // each)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as session:
        session.writestr("version", "2")
        session.writestr("metadata", METADATA)
        chunk, number = bytearray(), 1
        for n, write in enumerate(writes(count), 1):
            chunk += transfer(*write).ljust(-(-samples // count), bytes([SCL | SDA]))
            if len(chunk) >= CHUNK or n == count:
                session.writestr(f"logic-1-{number}", chunk)
                chunk, number = bytearray(), number + 1
