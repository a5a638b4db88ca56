"""mbdiag through Debian's ser2net on loopback, as a raw port and as an RFC 2217 port. Usage: remote_ports.py MBDIAG

The device is a libmodbus server on the emulated line, so it answers only if ser2net has set the right baud rate.
"""

import json
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "bench"))
import libmodbus
from line import Line, Station, Uart

MBDIAG = Path(sys.argv[1]).resolve()
# 17 is also the XON character.
UNIT, BAUD = 17, 19200
# FF is Telnet's escape character, and Telnet changes a CR unless it is in binary mode.
AWKWARD = [0xFFFF, 0xFFF0, 0x00FF, 0xFFFA, 0x0D00, 0x0D0A, 0x1113]


@contextmanager
def device() -> Iterator[str]:
    station, stop = Station(Uart(BAUD)), threading.Event()
    line = Line(station)

    def serve() -> None:
        while not stop.is_set():
            line.step()

    with libmodbus.server(station.port, UNIT, BAUD):
        threading.Thread(target=serve, daemon=True).start()
        try:
            yield line.port
        finally:
            stop.set()


@contextmanager
def ser2net(accepter: str, baud: int) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as unused:
        number = unused.getsockname()[1]
    with device() as port, tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "ser2net.yaml")
        config.write_text(
            f"connection: &line\n  accepter: {accepter},127.0.0.1,{number}\n"
            f"  connector: serialdev,{port},{baud}n81,local\n  options:\n    kickolduser: true\n"
        )
        with subprocess.Popen(["ser2net", "-n", "-u", "-c", config, "-P", Path(folder, "pid")]) as process:
            try:
                deadline = time.monotonic() + 30
                while True:
                    with socket.socket() as client:
                        if client.connect_ex(("127.0.0.1", number)) == 0:
                            break
                    assert process.poll() is None and time.monotonic() < deadline, "ser2net did not start"
                    time.sleep(0.05)
                yield f"127.0.0.1:{number}"
            finally:
                # It can hang after SIGTERM.
                process.kill()


def mbdiag(words: str, code: int = 0) -> dict:
    # ser2net refuses a new client while it is still closing the serial port for the last one.
    time.sleep(0.5)
    command = [str(MBDIAG), *words.split(), "-u", str(UNIT), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=180, check=False)
    assert done.returncode == code, done
    return json.loads(done.stdout.splitlines()[-1])


def check(got: object, expected: object) -> None:
    assert got == expected, f"expected {expected!r}, got {got!r}"


def read_and_write(line: str) -> None:
    mbdiag(f"write-multi 0 {' '.join(map(str, AWKWARD))} {line}")
    mbdiag(f"write {len(AWKWARD)} 255 {line}")
    check([value["value"] for value in mbdiag(f"read 0 {len(AWKWARD) + 1} {line}")["values"]], [*AWKWARD, 255])
    check([found["unit"] for found in mbdiag(f"scan {line}")["devices"]], [UNIT])


def main() -> None:
    with ser2net("tcp", BAUD) as address:
        read_and_write(f"-p socket://{address} --timeout 2s")
        check(mbdiag(f"read 0 -p rfc2217://{address}", 3)["error"]["cause"], "unsupported")
    print("ser2net, raw: ok")
    with ser2net("telnet(rfc2217),tcp", 2400) as address:
        read_and_write(f"-p rfc2217://{address} -b {BAUD} --timeout 2s")
        mbdiag(f"read 0 -p rfc2217://{address} -b 9600 --timeout 300ms", 4)
        found = mbdiag(f"scan --auto --first --timeout 300ms -m rtu --parity none -p rfc2217://{address}")
        check([(device["unit"], device["baud"]) for device in found["devices"]], [(UNIT, BAUD)])
    print("ser2net, RFC 2217: ok")


if __name__ == "__main__":
    main()
