#!/usr/bin/env python3
"""Times `profile check` for 200 points at 9600 baud on the emulated line.

The list states no table, base or word order. The device has floats in the input table, one address lower than listed,
with the low word first.
"""

import json
import random
import struct
import tempfile
from pathlib import Path

from common import MBDIAG, finish, report
from line import Device, Line

RANGES = {"V": (220, 240), "A": (0, 30), "W": (0, 5000), "Hz": (49.9, 50.1), "kWh": (0, 9000)}
CORRECTIONS = "--assume table=input --base 1 --assume order=cdab"
ZEROS = dict.fromkeys(range(65536), 0)


def measure(what: str, run_length: int, others: dict[int, int]) -> None:
    rng, rows, address = random.Random(1), ["name,unit,type,address"], 100
    registers: dict[int, int] = {}
    for index, (uom, (low, high)) in enumerate([*RANGES.items()] * 40):
        rows.append(f"p{index},{uom},f32,{address + 1}")
        registers[address + 1], registers[address] = struct.unpack(">2H", struct.pack(">f", rng.uniform(low, high)))
        address += 5 if (index + 1) % run_length == 0 else 2
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "list.csv")
        path.write_text("\n".join(rows))
        line = Line(Device(holding=dict(others), input=others | registers))
        run = line.run(MBDIAG, "profile", "check", str(path), "-p", "{port}", "--json", limit=120)
    is_right = json.loads(run.out)["corrections"] == CORRECTIONS
    report(what, f"{run.seconds:.1f} s, {'right' if is_right else 'NOT right'}", "20 s", is_right and run.seconds < 20)


measure("one block; other addresses refused", 200, {})
measure("40 blocks; other addresses refused", 5, {})
measure("200 separate points; others refused", 1, {})
measure("one block; other addresses read 0", 200, ZEROS)
measure("40 blocks; other addresses read 0", 5, ZEROS)
finish()
