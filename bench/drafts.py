"""Exploring an unknown device on the emulated line. Usage: drafts.py [registers] [listening]"""

import json
import re
import sys

from common import MBDIAG, finish, report
from line import Device, Line, Uart, frame, now

Runs = list[tuple[int, int]]

TABLES: dict[str, Runs] = {
    "one short run": [(257, 260)],
    "six runs": [(0, 16), (107, 122), (2001, 2300), (4000, 4237), (7000, 7063), (9984, 9999)],
}
FORMATS = [("rtu", "N", 8), ("rtu", "E", 8), ("rtu", "O", 8), ("ascii", "E", 7)]


def registers() -> None:
    for name, runs in TABLES.items():
        line = Line(Device(17, holding={address: 0 for first, last in runs for address in range(first, last + 1)}))
        scan = line.run(MBDIAG, "scan", "--registers", "-u", "17", "-t", "holding", "--json", "-p", "{port}", limit=300)
        exact = [(run["first"], run["last"]) for run in json.loads(scan.out)["ranges"]] == runs
        figure = f"{len(line.sent)} requests, {scan.seconds:.1f} s, edges {'exact' if exact else 'WRONG'}"
        report(f"scan --registers, {name}", figure, "1,500 requests", exact and len(line.sent) <= 1500)


def listen(uart: Uart, mode: str) -> tuple[str, float]:
    """What `sniff --auto` finds while a master asks ten times a second, or as often as the wire allows, and when."""
    request, reply = (frame(bytes.fromhex(body), mode) for body in ("1103006B0001", "110302022B"))
    line, start = Line(), now()
    when = start
    while when < start + 15:
        asked = line.transmit(when, request, uart)
        answered = line.transmit(asked + max(0.005, uart.silence), reply, uart)
        when = max(when + 0.1, answered + uart.silence)
    # The closed pipe ends it, just after the search.
    run = line.run("sh", "-c", '"$0" sniff --auto --json --duration 15s -p {port} | head -n 1', MBDIAG)
    found = re.search(r"found (.*?):", run.err)
    return found[1] if found else "nothing", run.seconds


def listening() -> None:
    for baud in (2400, 4800, 9600, 19200, 38400, 57600, 115200):
        times, wrong = [], []
        for mode, parity, data in FORMATS:
            found, seconds = listen(Uart(baud, parity, data=data), mode)
            times.append(seconds)
            if found != f"{baud} {data}{parity}1 {mode.upper()}":
                wrong.append(found)
        figure = f"{min(times):.1f} to {max(times):.1f} s, wrong: {', '.join(wrong) or 'none'}"
        report(f"sniff --auto, {baud} baud", figure, "10 s", max(times) <= 10 and not wrong)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (registers, listening)}
    for name in sys.argv[1:] or parts:
        parts[name]()
    finish()
