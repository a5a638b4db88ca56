"""mbdiag against pymodbus, libmodbus, mbpoll and tshark. A missing peer is a failure. Usage: peers.py MBDIAG"""

import json
import os
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient
from serial import Serial

MBDIAG = Path(sys.argv[1]).resolve()
SERVER = Path(__file__).resolve().parent / "server.py"
LIBMODBUS = Path(__file__).resolve().parent.parent / "bench/libmodbus.py"


def run(*command: str | Path, code: int = 0) -> str:
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert done.returncode == code, done
    return done.stdout


def check(got: object, expected: object) -> None:
    assert got == expected, f"expected {expected!r}, got {got!r}"


@contextmanager
def running(*command: str | Path, makes: tuple[str, ...] = ()) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            deadline = time.monotonic() + 30
            while not all(map(os.path.exists, makes)):
                assert process.poll() is None and time.monotonic() < deadline, command
                time.sleep(0.02)
            yield process
        finally:
            process.terminate()


@contextmanager
def server(script: Path, *arguments: str) -> Iterator[str]:
    with running(sys.executable, script, *arguments) as process:
        place = process.stdout.readline().strip() if process.stdout else ""
        assert place, f"{script.name} did not start"
        yield place


@contextmanager
def cable(name: str) -> Iterator[tuple[str, str]]:
    ends = (f"{name}-server", f"{name}-master")
    with running("socat", *(f"pty,raw,echo=0,link={end}" for end in ends), makes=ends):
        yield ends


def master(*line: str) -> None:
    def mbdiag(words: str, code: int = 0) -> str:
        return run(MBDIAG, *words.split(), "-u", "17", "--timeout", "5s", *line, code=code)

    def values(words: str) -> list[float]:
        return [value["value"] for value in json.loads(mbdiag(f"{words} --json"))["values"]]

    check(values("read 0 300"), list(range(300)))
    check(values("read 300009"), [1008])
    check(values("read 0 3 -t discrete"), [True] * 3)
    mbdiag("write 135 926 --verify")
    mbdiag("write-multi 136 10 0x0102")
    mbdiag("write 137 0x00F0 --mask 0x00F0")
    check(values("write-multi 138 7 --read 135:4"), [926, 10, 0x01F2, 7])
    mbdiag("write 0 230.1 --type f32")
    check(values("read 0 2"), [0x4366, 0x199A])
    mbdiag("write 1 on -t coil")
    mbdiag("write-multi 3 on on -t coil")
    check(values("read 0 6 -t coil"), [False, True, False, True, True, False])
    check(json.loads(mbdiag("read 5000 --json", code=6))["error"]["exception"]["code"], 2)
    check(json.loads(mbdiag("identify --json"))["objects"][0]["value"], "pymodbus")
    check(json.loads(mbdiag("diag --json"))["loopback"], True)
    check(len(mbdiag("poll 0 --samples 3 --interval 0 --json").splitlines()), 3)
    print("mbdiag as master of pymodbus:", *line)


def pymodbus_servers() -> None:
    for mode in ("rtu", "ascii"):
        with cable(mode) as (far, near), server(SERVER, mode, far):
            master("-p", near, "-m", mode)
        with server(SERVER, mode) as address:
            master("-p", f"socket://{address}", "-m", mode)
    with server(SERVER, "socket") as address:
        master("-p", f"tcp://{address}")


def libmodbus_server() -> None:
    """After a request to another unit, libmodbus treats the next frame as that unit's reply."""
    with cable("libmodbus") as (far, near), server(LIBMODBUS, far, "24"):

        def mbdiag(words: str, code: int = 0) -> str:
            return run(MBDIAG, *words.split(), "-p", near, code=code)

        for options in ("-u 20-30", "-u 21-30", "-u 20-30 --fast"):
            found = json.loads(mbdiag(f"scan {options} --json"))["devices"]
            check([device["unit"] for device in found], [24])
        mbdiag("write 3 926 -u 24 --verify")
        check(mbdiag("read 2 3 -u 24 -f value").split(), ["0", "926", "0"])
        absent, present = map(json.loads, mbdiag("read 3 -u 23,24 --timeout 200ms --json", code=4).splitlines())
        check((absent["error"]["cause"], present["values"][0]["value"]), ("silence", 926))
    print("mbdiag scans, reads and writes libmodbus")


@contextmanager
def simulator(mode: str) -> Iterator[str]:
    Path("map.csv").write_text("name,table,address,type\nvolts,input,0,f32\nlimit,holding,0,u32\nrelay,coil,0,bool\n")
    options = ["-d", "map.csv", "-u", "17", "-m", mode, "--set", "volts=230.5", "--link", "device"]
    with running(MBDIAG, "simulate", *options, makes=("device",)):
        yield "./device"


def pymodbus_clients() -> None:
    for mode in ("rtu", "ascii"):
        with simulator(mode) as port, ModbusSerialClient(port, framer=FramerType(mode), baudrate=9600) as client:
            volts = list(struct.unpack(">2H", struct.pack(">f", 230.5)))
            check(client.read_input_registers(0, count=2, device_id=17).registers, volts)
            client.write_registers(0, [1, 2], device_id=17)
            client.write_register(1, 3, device_id=17)
            check(client.read_holding_registers(0, count=2, device_id=17).registers, [1, 3])
            client.write_coil(0, True, device_id=17)
            check(client.read_coils(0, device_id=17).bits[0], True)
            check(client.read_holding_registers(9, device_id=17).exception_code, 2)
        print("pymodbus as master of simulate:", mode)


def reconnecting_clients() -> None:
    with simulator("ascii") as port:
        for _ in range(20):
            with Serial(port, 9600, bytesize=7, parity="E", timeout=30) as client:
                client.write(b":110300000001EB\r\n")
                check(client.readline(), b":1103020000EA\r\n")
    print("pyserial as master of simulate: 7E1, reconnecting each time")


def mbpoll_client() -> None:
    with simulator("rtu") as port:
        mbpoll = ["mbpoll", "-m", "rtu", "-b", "9600", "-P", "none", "-a", "17", "-0", "-r", "0", "-1", "-q"]
        check(run(*mbpoll, "-t", "3:float", "-B", port).split()[-1], "230.5")
        run(*mbpoll, port, "1", "34464")
        check(run(*mbpoll, "-t", "4:int", "-B", port).split()[-1], "100000")
    print("mbpoll as master of simulate")


def tshark() -> None:
    heard = run(MBDIAG, "sniff", "-p", "demo", "--duration", "2s", "--json", "--pcap", "bus.pcap")
    frames = [json.loads(line) for line in heard.splitlines()]
    assert len(frames) >= 4, heard
    fields = run("tshark", "-r", "bus.pcap", "-T", "fields", "-e", "mbrtu.unit_id", "-e", "modbus.func_code")
    check(fields.splitlines(), [f"{frame['unit']}\t{frame['function']}" for frame in frames])
    run("tshark", "-r", "bus.pcap", "-F", "pcapng", "-w", "bus.pcapng")
    decoded = run(MBDIAG, "decode", "--json", "--file", "bus.pcapng")
    check([json.loads(line)["raw"] for line in decoded.splitlines()], [frame["raw"] for frame in frames])
    print("tshark reads sniff's capture, and decode reads tshark's")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        pymodbus_servers()
        libmodbus_server()
        pymodbus_clients()
        reconnecting_clients()
        mbpoll_client()
        tshark()
