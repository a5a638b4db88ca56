"""Scans on a virtual clock, and on the emulated line beside mbpoll. Usage: scan.py [virtual] [peer] [default] [fast] [auto]

`virtual` runs 240 seeded cases (or $CASES) through `cargo test`. The other parts confirm some of them in real time.
"""

import json
import os
import random
import re
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import median

import libmodbus
from common import MBDIAG, finish, mbpoll, report
from line import Device, Line, Station, Uart

BUSES = int(os.environ.get("BUSES", "6"))
# An emulated line that has to wait for a core runs probes together, which no wire does.
AT_ONCE = int(os.environ.get("AT_ONCE", 3 * (os.cpu_count() or 1)))
BATCHING = (0.0, 0.016)
RECOGNITION = 4  # seconds: at most one for each device
# Seconds, before recognition.
TARGETS = {
    "scan": {"worst": 40},
    "all but libmodbus": {"worst": 30},
    "--fast": {"median": 17},
    "--auto --first, quick": {"median": 60, "worst": 150},
}
KINDS = [
    Device(holding={0: 1}, server_id=b"\xa7\xff"),
    Device(holding={0: 1}),
    Device(),
    Device(holding={0: 1}, mute=True),
]


@dataclass
class Outcome:
    seconds: float
    missed: list[int]
    invented: list[int]
    collisions: int


@contextmanager
def bus(seed: int, latency: float = 0, fast: bool = False) -> Iterator[tuple[Line, set[int]]]:
    """A libmodbus server, a one-buffer device and two others, which answer within 2 to 100 ms. One has a frame gap."""
    chance = random.Random(seed)
    first, *others = chance.sample(range(1, 248), 4)
    devices = [replace(chance.choice(KINDS), unit=unit, requests=[]) for unit in others]
    devices[0].forgetful = True
    for device in devices:
        device.turnaround = chance.uniform(0.002, 0.015 if fast and device.forgetful else 0.1)
    if not fast:
        devices[1].frame_gap = chance.uniform(0.005, 0.05)
    station = Station()
    with libmodbus.server(station.port, first):
        yield Line(station, *devices, latency=latency), {first, *others}


def scan(line: Line, *options: str) -> tuple[dict, float]:
    run = line.run(MBDIAG, "scan", "--json", "-p", "{port}", *options, limit=300)
    return json.loads(run.out), run.seconds


def scan_bus(options: list[str], latency: float, seed: int) -> Outcome:
    with bus(seed, latency, bool(options)) as (line, expected):
        result, seconds = scan(line, *options)
    found = {device["unit"] for device in result["devices"]}
    return Outcome(seconds, sorted(expected - found), [*(found - expected), *result["conflicts"]], line.collisions)


def scan_buses(options: list[str], target: int) -> None:
    for latency in BATCHING:
        with ProcessPoolExecutor(AT_ONCE) as pool:
            outcomes = list(pool.map(partial(scan_bus, options, latency), range(BUSES)))
        times = [outcome.seconds for outcome in outcomes]
        wrong = {seed: outcome for seed, outcome in enumerate(outcomes) if outcome.missed or outcome.invented}
        collisions = sum(outcome.collisions for outcome in outcomes)
        figure = f"median {median(times):.1f} s, worst {max(times):.1f} s, {collisions} collisions, wrong: {wrong}"
        met = median(times) <= target + RECOGNITION and not wrong and bool(options or latency or not collisions)
        name = f"{' '.join(['scan', *options])}, {BUSES} buses, {latency * 1000:.0f} ms batching"
        report(name, figure, f"{target} s, and {RECOGNITION} s for recognition", met)


def virtual() -> None:
    command = ["cargo", "test", "--quiet", "--bin", "mbdiag", "scan::tests::figures", "--", "--ignored", "--nocapture"]
    output = subprocess.run(
        command, cwd=Path(__file__).parent.parent, stdout=subprocess.PIPE, text=True, check=True
    ).stdout
    for row in sorted(map(json.loads, re.findall(r"^\{.*\}", output, re.MULTILINE)), key=lambda row: row["name"]):
        limits = next((limits for name, limits in TARGETS.items() if row["name"].startswith(name)), {})
        figure = "median {median:.1f} s, worst {worst:.1f} s, {wrong} of {cases} wrong, {collisions} collisions"
        target = ", ".join(["all found", *(f"{key} {limit} s" for key, limit in limits.items())])
        met = not row["wrong"] and all(row[key] <= limit for key, limit in limits.items())
        report(row["name"], figure.format(**row), target, met)


def peer_once(timeout: float) -> tuple[float, int]:
    with bus(0) as (line, _):
        run = line.run(*mbpoll(9600, "-a", "1:247", "-r", "0", "-o", str(timeout), "-1"), limit=300)
    # An exception shows a device too.
    return run.seconds, len(re.findall(r"^\[0\]:|Illegal data address", run.out + run.err, re.MULTILINE))


def peer() -> None:
    timeouts = (0.12, 0.45, 0.52)
    with ProcessPoolExecutor(len(timeouts)) as pool:
        for timeout, (seconds, found) in zip(timeouts, pool.map(peer_once, timeouts)):
            report(f"the first bus, mbpoll at {timeout * 1000:.0f} ms", f"{seconds:.1f} s, {found} of 4 found")
    outcome = scan_bus([], 0, 0)
    report("the first bus, scan", f"{outcome.seconds:.1f} s, {4 - len(outcome.missed)} of 4 found")


def default() -> None:
    scan_buses([], 40)


def fast() -> None:
    scan_buses(["--fast"], 17)


@dataclass
class Search:
    unit: int
    uart: Uart
    kind: str  # quick, libmodbus, or the mode of a device that takes 20 ms
    options: str = ""
    target: int | None = None


def search(case: Search) -> tuple[float, bool]:
    with ExitStack() as stack:
        device: Device | Station
        if case.kind == "libmodbus":
            device = Station(case.uart)
            stack.enter_context(libmodbus.server(device.port, case.unit, case.uart.baud))
        elif case.kind == "quick":
            device = Device(
                case.unit, case.uart, turnaround=0.002 + case.unit % 14 / 1000, holding={0: 1}, forgetful=True
            )
        else:
            device = Device(case.unit, case.uart, case.kind, 0.02, {0: 1})
        result, seconds = scan(Line(device), "--auto", "--first", *case.options.split())
    found = [(device["unit"], device["baud"], device["parity"][0].upper()) for device in result["devices"]]
    return seconds, found == [(case.unit, case.uart.baud, case.uart.parity)]


def auto() -> None:
    units = random.Random(0).sample(range(2, 248), 12)
    uarts = [Uart(baud, parity) for baud in (4800, 9600, 19200, 38400, 57600, 115200) for parity in "NE"]
    cases = [
        Search(1, Uart(38400, "O"), "rtu", "", 10),
        Search(17, Uart(4800, "E", data=7), "ascii", "-u 17", 15),
        Search(57, Uart(19200, "E"), "rtu", "--fast", 30),
        Search(1, Uart(19200), "libmodbus"),
        Search(57, Uart(38400), "libmodbus", "-u 57"),
        *(Search(unit, uart, "quick", "", 150) for unit, uart in zip(units, uarts)),
    ]
    quick = []
    with ProcessPoolExecutor(AT_ONCE) as pool:
        for case, (seconds, found) in zip(cases, pool.map(search, cases)):
            name = f"unit {case.unit}, {case.uart.baud} {case.uart.data}{case.uart.parity}1 {case.kind} {case.options}"
            met = found and seconds <= (case.target or seconds)
            report(name, f"{seconds:.1f} s", f"{case.target} s" if case.target else "found", met)
            quick += [seconds] * (case.kind == "quick")
    report("--auto --first, the quick devices", f"median {median(quick):.1f} s", "60 s", median(quick) <= 60)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (virtual, peer, default, fast, auto)}
    for name in sys.argv[1:] or parts:
        parts[name]()
    finish()
