"""Scans of the emulated line, beside mbpoll. Usage: scan.py [default] [fast] [auto] [registers]"""

import json
import os
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from statistics import median

from common import MBDIAG, finish, mbpoll, report
from line import Device, Line, Uart

BUSES = int(os.environ.get("BUSES", "50"))
# An emulated line that has to wait for a core runs probes together, which no wire does.
AT_ONCE = int(os.environ.get("AT_ONCE", os.cpu_count() or 1))


def bus(seed: int) -> list[Device]:
    """Four devices that answer within 2 to 100 ms: with data, with an exception, or only to a read."""
    chance = random.Random(seed)
    kinds = [
        Device(holding={0: 1}, server_id=b"\xa7\xff"),
        Device(holding={0: 1}),
        Device(),
        Device(holding={0: 1}, mute=True),
    ]
    return [
        replace(chance.choice(kinds), unit=unit, turnaround=chance.uniform(0.002, 0.1), requests=[])
        for unit in chance.sample(range(1, 248), 4)
    ]


def scan(line: Line, *options: str) -> tuple[dict, float]:
    run = line.run(MBDIAG, "scan", "--json", "-p", "{port}", *options, limit=300)
    return json.loads(run.out), run.seconds


def units(result: dict) -> set[int]:
    return {device["unit"] for device in result["devices"]}


def default() -> None:
    expected = {device.unit for device in bus(0)}
    peer = Line(*bus(0)).run(*mbpoll(9600, "-a", "1:247", "-r", "0", "-o", "0.12", "-1"), limit=300)
    report("1-247 at 9600 baud, mbpoll at 120 ms", f"{peer.seconds:.1f} s")
    line = Line(*bus(0))
    result, seconds = scan(line)
    met = seconds <= 35 and units(result) == expected and line.collisions == 0
    report("scan", f"{seconds:.1f} s, {len(units(result))} of 4 found, {line.collisions} collisions", "35 s", met)


def fast_once(seed: int, latency: float) -> tuple[float, int, int]:
    expected = {device.unit for device in bus(seed)}
    result, seconds = scan(Line(*bus(seed), latency=latency), "--fast")
    return seconds, len(expected - units(result)), len(units(result) - expected) + len(result["conflicts"])


def fast() -> None:
    for latency, target in [(0.0, 10), (0.016, 15)]:
        with ProcessPoolExecutor(AT_ONCE) as pool:
            times, missed, invented = zip(*pool.map(fast_once, range(BUSES), [latency] * BUSES))
        figure = (
            f"median {median(times):.1f} s, worst {max(times):.1f} s, {sum(missed)} missed, {sum(invented)} invented"
        )
        met = median(times) <= target and not any(missed + invented)
        report(f"scan --fast, {BUSES} buses, {latency * 1000:.0f} ms batching", figure, f"{target} s", met)


def auto() -> None:
    for unit, uart, mode, options, target in [
        (1, Uart(38400, "O"), "rtu", [], 10),
        (17, Uart(4800, "E", data=7), "ascii", ["-u", "17"], 15),
        (57, Uart(19200, "E"), "rtu", ["--fast"], 30),
    ]:
        result, seconds = scan(Line(Device(unit, uart, mode, 0.02, {0: 1})), "--auto", "--first", *options)
        found = [(device["unit"], device["baud"], device["parity"][0].upper()) for device in result["devices"]]
        name = f"unit {unit}, {uart.baud} {uart.data}{uart.parity}1 {mode}, --auto {' '.join(options)}"
        report(name, f"{seconds:.1f} s", f"{target} s", seconds <= target and found == [(unit, uart.baud, uart.parity)])


def registers() -> None:
    runs = [(0, 16), (107, 122), (2001, 2300), (4000, 4237), (7000, 7063), (9984, 9999)]
    holding = {address: 0 for first, last in runs for address in range(first, last + 1)}
    line = Line(Device(17, holding=holding))
    result, seconds = scan(line, "--registers", "-u", "17", "-t", "holding")
    exact = [(run["first"], run["last"]) for run in result["ranges"]] == runs
    figure = f"{len(line.sent)} requests, {seconds:.1f} s, edges {'exact' if exact else 'WRONG'}"
    report("scan --registers, six runs", figure, "1,200 requests", exact and len(line.sent) <= 1200)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (default, fast, auto, registers)}
    for name in sys.argv[1:] or parts:
        parts[name]()
    finish()
