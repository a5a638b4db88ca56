"""Compares mbdiag's SunSpec layouts and values with those of pysunspec2. Usage: sunspec_models.py MBDIAG"""

import asyncio
import json
import math
import random
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from peers import MBDIAG, check, run
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice
from sunspec2 import device, mb  # type: ignore[import-untyped]
from sunspec2.modbus.client import SunSpecModbusClientDeviceTCP  # type: ignore[import-untyped]

LAYOUTS = Path(__file__).resolve().parent.parent / "sunspec/models.txt"
MODELS = [1, 101, 102, 103, 111, 112, 113, *range(120, 125), 160, *range(201, 205), *range(211, 215), 701, 802]
BASE = 40000
REPEATS = 3

# Where mbdiag's unit is not SunSpec's: its own unit, and the factor.
UNITS = {
    "Wh": ("kWh", 0.001),
    "VAh": ("kVAh", 0.001),
    "varh": ("kvarh", 0.001),
    "Varh": ("kvarh", 0.001),
    "Var": ("var", 1),
    "C": ("°C", 1),
    "Secs": ("s", 1),
    "ohms": ("ohm", 1),
    "AH": ("Ah", 1),
    "cos()": ("", 1),
    "PF": ("", 1),
}


def unit_of(point: dict) -> tuple[str, float]:
    unit = point.get("units", "").strip()
    if unit == "Pct" and point["name"].startswith("PF"):
        return "", 0.01
    if unit.startswith(("%", "Pct")):
        return "%/s" if unit.endswith("/sec") else "%", 1
    return UNITS.get(unit, (unit, 1))


def defined_points(model: int, repeats: int) -> list[dict]:
    """Those after the header."""
    group = device.get_model_def(model)["group"]
    return group["points"][2:] + [point for inner in group.get("groups", []) for point in inner["points"]] * repeats


def compare_layouts() -> None:
    layouts = {}
    for text in LAYOUTS.read_text().split("\nmodel ")[1:]:
        head, *rows = (line.split() for line in text.splitlines() if line not in ("", "repeat"))
        layouts.update({int(word): rows for word in head if word.isdigit()})
    check(sorted(layouts), MODELS)
    for model, rows in layouts.items():
        points = [point for point in defined_points(model, 1) if point["type"] != "pad"]
        for (ids, kind, _, *settings), point in zip(rows, points, strict=True):
            assert point["name"] in ids.split("/"), (model, ids)
            check(kind, point["type"] + (str(point["size"]) if point["type"] == "string" else ""))
            unit, factor = unit_of(point)
            expected = {"sf": point.get("sf"), "uom": unit, "scale": factor != 1 and str(factor)}
            for symbol in point.get("symbols", []) if point["type"] == "enum16" else []:
                expected[str(symbol["value"])] = symbol["name"].removeprefix("gg").lower().replace(" ", "_")
            check(dict(item.split("=") for item in settings), {key: text for key, text in expected.items() if text})
    print(f"{len(layouts)} SunSpec layouts are the same as pysunspec2's")


def random_bytes(point: dict, source: random.Random) -> bytes:
    kind, size = point["type"], 2 * point["size"]
    if kind == "count":
        return struct.pack(">H", REPEATS)
    if kind == "string":
        return f"text {source.randrange(99)}".encode().ljust(size, b"\0")
    if kind == "sunssf":
        return struct.pack(">h", source.randint(-4, 3))
    if source.random() < 0.15:
        return mb.create_unimpl_value(kind)
    return struct.pack(">f", source.uniform(-1e4, 1e4)) if kind == "float32" else source.randbytes(size)


def registers(seed: int) -> list[int]:
    source, image = random.Random(seed), b"SunS"
    for model in MODELS:
        body = b"".join(random_bytes(point, source) for point in defined_points(model, REPEATS))
        image += struct.pack(">2H", model, len(body) // 2) + body
    return [word for (word,) in struct.iter_unpack(">H", image + b"\xff\xff\0\0")]


def their_points(port: int) -> Iterator[tuple[int, Any]]:
    client = SunSpecModbusClientDeviceTCP(slave_id=1, ipaddr="127.0.0.1", ipport=port, timeout=30)
    client.scan()
    for model in client.model_list:
        groups = [inner for repeated in model.groups.values() for inner in repeated]
        for point in [*model.points.values()][2:] + [point for inner in groups for point in inner.points.values()]:
            if point.pdef["type"] != "pad":
                yield model.model_addr + point.offset, point
    client.close()


def compare_values(port: int) -> int:
    output = run(MBDIAG, "read", "-d", "sunspec", "--json", "--timeout", "30s", "-p", f"tcp://127.0.0.1:{port}")
    ours = {value["address"]: value for value in json.loads(output)["values"]}
    theirs = dict(their_points(port))
    check(sorted(ours), sorted(theirs))
    for address, point in theirs.items():
        got, expected = ours[address]["value"], point.cvalue
        if isinstance(expected, int | float) and got is not None:
            assert math.isclose(got, expected * unit_of(point.pdef)[1], rel_tol=1e-6), (ours[address], expected)
        else:
            assert got == expected, (ours[address], expected)
    return len(theirs)


async def serve(seed: int) -> int:
    data = SimDevice(1, simdata=[SimData(BASE, values=registers(seed), datatype=DataType.REGISTERS)])
    server = ModbusTcpServer(data, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    assert isinstance(server.transport, asyncio.Server)
    count = await asyncio.to_thread(compare_values, server.transport.sockets[0].getsockname()[1])
    await server.shutdown()
    return count


if __name__ == "__main__":
    compare_layouts()
    print(sum(asyncio.run(serve(seed)) for seed in range(3)), "SunSpec values are the same as pysunspec2's")
