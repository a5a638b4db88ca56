"""Drafts of a meter on pymodbus's server, and their simulators read by its client. Usage: snapshots.py MBDIAG"""

import asyncio
import json
import os
import tempfile
from typing import Literal

from peers import MBDIAG, check, run, running
from pymodbus.client import ModbusSerialClient
from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice

WordOrder = Literal["big", "little"]

MEASURED = [231.37, 229.84, 230.92, 4.817, 0.0, 12.09, -1093.6, 0.982, 49.98, 18734.25]
MODEL = "Power Meter 3000"
encode = ModbusSerialClient.convert_to_registers


def holding(order: WordOrder) -> dict[int, list[int]]:
    return {
        257: [1, 9600, 65526, 0],
        0x5000: encode(MEASURED, ModbusSerialClient.DATATYPE.FLOAT32, order),
        40000: encode(MODEL, ModbusSerialClient.DATATYPE.STRING),
    }


def meter(order: WordOrder) -> SimDevice:
    bits = [SimData(0, values=[True, False] * 8, datatype=DataType.BITS)]
    runs = [SimData(first, values=words, datatype=DataType.REGISTERS) for first, words in holding(order).items()]
    return SimDevice(17, simdata=(bits, list(bits), runs, [SimData(1, values=[235, 481], datatype=DataType.REGISTERS)]))


def mbdiag(words: str) -> dict:
    return json.loads(run(MBDIAG, *words.split(), "--json", "--timeout", "5s", "-p", "./master"))


def check_draft(order: WordOrder) -> None:
    found = mbdiag("scan --registers -u 17 -b 115200 --save meter.toml --overwrite")["ranges"]
    runs = [(run["table"], run["first"], run["last"]) for run in found if run["table"] in ("holding", "input")]
    expected = [("holding", first, first + len(words) - 1) for first, words in holding(order).items()]
    check(runs, [*expected, ("input", 1, 2)])
    values = [value["value"] for value in mbdiag("read -d meter.toml holding_*")["values"]]
    check(values, [*holding(order)[257], *MEASURED, MODEL])

    mbdiag("write 258 19200 -u 17 -b 115200")
    changed = mbdiag("read -d meter.toml --changed")["values"]
    check([(value["address"], value["was"], value["value"]) for value in changed], [(258, 9600, 19200)])

    twin = running(MBDIAG, "simulate", "-d", "meter.toml", "--link", "twin", makes=("twin",))
    with twin, ModbusSerialClient("./twin", baudrate=115200) as client:
        for first, words in holding(order).items():
            check(client.read_holding_registers(first, count=len(words), device_id=17).registers, words)
        check(client.read_coils(0, count=16, device_id=17).bits, [True, False] * 8)
    print("a draft of pymodbus, and pymodbus as master of its simulator:", order, "word order")


async def serve(order: WordOrder) -> None:
    ends = ("server", "master")
    with running("socat", *(f"pty,raw,echo=0,link={end}" for end in ends), makes=ends):
        server = ModbusSerialServer(meter(order), port="./server", baudrate=115200)
        await server.serve_forever(background=True)
        await asyncio.to_thread(check_draft, order)
        await server.shutdown()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        asyncio.run(serve("big"))
        asyncio.run(serve("little"))
