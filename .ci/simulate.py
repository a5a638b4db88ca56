"""pymodbus and mbpoll as masters of a simulated bus, on a pseudo-terminal and over TCP. Usage: simulate.py MBDIAG"""

import json
import logging
import os
import re
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from peers import MBDIAG, check, run
from pymodbus import FramerType
from pymodbus.client import ModbusBaseSyncClient, ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ModbusException

LEVELS = {1: 11, 2: 22, 7: 77}
BUS = "-d tank.csv@1,2 -d pump.csv@7 --set level@1=11 --set level@2=22 --set level@7=77 --set speed=1400..1500"


@contextmanager
def simulator(options: str) -> Iterator[str]:
    """Yields the port from its first message. The log goes to traffic.jsonl."""
    command = [str(MBDIAG), "simulate", "--json", *BUS.split(), *options.split()]
    with (
        open("traffic.jsonl", "w") as log,
        subprocess.Popen(command, stdout=log, stderr=subprocess.PIPE, text=True) as process,
    ):
        try:
            message = process.stderr.readline() if process.stderr else ""
            port = re.search(r" on (?:\w+://127\.0\.0\.1:)?(\S+) \(", message)
            assert port, message
            yield port[1]
        finally:
            process.terminate()
            process.communicate(timeout=30)
    check(process.returncode, 0)


def read_and_write(reader: ModbusBaseSyncClient, writer: ModbusBaseSyncClient) -> None:
    def levels() -> dict[int, int]:
        return {unit: reader.read_holding_registers(0, device_id=unit).registers[0] for unit in LEVELS}

    check(levels(), LEVELS)
    writer.write_register(0, 5, device_id=2)
    check(levels(), LEVELS | {2: 5})
    check(reader.read_input_registers(0, count=2, device_id=1).exception_code, 2)
    replies = [reader.read_input_registers(0, count=2, device_id=7).registers for _ in range(10)]
    speeds = {struct.unpack(">f", struct.pack(">2H", *registers))[0] for registers in replies}
    assert len(speeds) > 1 and all(1400 <= speed <= 1500 for speed in speeds), speeds


def mbpoll_reads(*line: str) -> None:
    text = run("mbpoll", "-a", ",".join(map(str, LEVELS)), "-0", "-r", "0", "-1", "-o", "5", *line)
    check(list(map(int, re.findall(r"^\[0\]:\s+(\d+)", text, re.MULTILINE))), list(LEVELS.values()))


def pseudo_terminal() -> None:
    with simulator("--link ./bus") as port:
        mbpoll_reads("-m", "rtu", "-b", "9600", "-P", "none", port)
        with ModbusSerialClient(port, baudrate=9600) as client:
            read_and_write(client, client)
    print("pymodbus and mbpoll read three units on a pseudo-terminal")


def tcp() -> None:
    for scheme, framer in (("tcp", "socket"), ("socket", "rtu"), ("socket", "ascii")):
        mode = "" if framer == "socket" else f"-m {framer}"
        with simulator(f"-p {scheme}://127.0.0.1:0 {mode}") as port:
            reader, writer = (ModbusTcpClient("127.0.0.1", port=int(port), framer=FramerType(framer)) for _ in range(2))
            with reader, writer:
                if scheme == "tcp":
                    mbpoll_reads("-m", "tcp", "-p", port, "127.0.0.1")
                read_and_write(reader, writer)
    print("pymodbus and mbpoll read three units over TCP, with several clients at once")


def faults() -> None:
    """pymodbus must see a failure exactly where the log marks a fault."""
    logging.disable(logging.CRITICAL)
    shares = " ".join(f"--fault {kind}=15%@2" for kind in ("drop", "crc", "truncate", "busy", "late"))
    seen: list[object] = []
    with simulator(f"-p socket://127.0.0.1:0 --seed 1 {shares}") as port:
        for _ in range(30):
            with ModbusTcpClient("127.0.0.1", port=int(port), framer=FramerType.RTU, timeout=0.4, retries=0) as client:
                try:
                    reply = client.read_holding_registers(0, device_id=2)
                    seen.append(reply.exception_code if reply.isError() else reply.registers)
                except ModbusException:
                    seen.append(None)
    frames = map(json.loads, Path("traffic.jsonl").read_text().splitlines())
    marks = [frame.get("fault") for frame in frames if frame.get("direction") == "request"]
    check(seen, [{None: [22], "busy": 6}.get(mark) for mark in marks])
    check(len(set(marks)), 6)
    print("pymodbus sees each fault that the log marks")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        Path("tank.csv").write_text("name,table,address,type\nlevel,holding,0,u16\n")
        Path("pump.csv").write_text("name,table,address,type\nlevel,holding,0,u16\nspeed,input,0,f32\n")
        pseudo_terminal()
        tcp()
        faults()
