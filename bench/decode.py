"""`decode --json` of large captures beside tshark, and `sniff` on a batching adapter."""

import json
import random
import struct
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from common import MBDIAG, finish, report
from line import Line, Uart, frame, now

FRAMES = 170_000
RUNS = 7
TAGS = b"\0\x0c\0\x08mbrtu\0\0\0\0\0\0\0"


def conversation(count: int) -> Iterator[bytes]:
    """Reads of 1 to 10 registers and single writes, each with its reply."""
    chance = random.Random(1)
    for index in range(count // 2):
        unit, address, length = chance.randint(1, 8), chance.randrange(1000), chance.randint(1, 10)
        function = 6 if index % 10 == 9 else 3
        request = frame(struct.pack(">BBHH", unit, function, address, length))
        yield request
        yield request if function == 6 else frame(bytes([unit, 3, 2 * length]) + chance.randbytes(2 * length))


def capture(path: Path, frames: list[bytes], copies: int) -> Path:
    packets = b"".join(
        struct.pack("<4I", index // 50, index % 50 * 20_000, *[len(TAGS + data)] * 2) + TAGS + data
        for index, data in enumerate(frames)
    )
    path.write_bytes(struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 252) + packets * copies)
    return path


def once(command: list[str]) -> tuple[float, float]:
    start = time.perf_counter()
    run = subprocess.run(["time", "-f", "%M", *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=False)
    return time.perf_counter() - start, int(run.stderr.split()[-1]) / 1000


def measure(*commands: list[str]) -> list[tuple[float, float]]:
    """The median seconds and the peak megabytes of each. They take turns, so that a slow spell hits all alike."""
    rounds = [[once(command) for command in commands] for _ in range(RUNS)]
    return [(median(run[0] for run in runs), max(run[1] for run in runs)) for runs in zip(*rounds)]


def decode(path: Path) -> list[str]:
    return [MBDIAG, "decode", "--json", "--file", str(path)]


def captures(folder: Path) -> None:
    frames = list(conversation(FRAMES))
    small = capture(folder / "small.pcap", frames, 1)
    lines = subprocess.run(decode(small), capture_output=True, check=True).stdout
    right = [bytes.fromhex(json.loads(line)["raw"]) for line in lines.splitlines()] == frames
    fields = ["-e", "mbrtu.unit_id", "-e", "modbus.func_code", "-e", "modbus.regval_uint16"]
    (theirs, their_memory), (ours, memory) = measure(
        ["tshark", "-r", str(small), "-T", "fields", *fields], decode(small)
    )
    report(f"{FRAMES:,} frames, tshark -T fields", f"{theirs:.2f} s, {their_memory:.0f} MB")
    figure = f"{ours:.3f} s, {memory:.0f} MB, {theirs / ours:.1f} times as fast"
    report("the same, mbdiag decode --json", figure, "10 times", right and theirs / ours >= 10)
    [(seconds, memory)] = measure(decode(capture(folder / "large.pcap", frames, 10)))
    report(f"{FRAMES * 10:,} frames", f"{seconds:.2f} s, {memory:.0f} MB", "30 MB", memory < 30)


def noise(folder: Path) -> None:
    paths = {megabytes: folder / f"noise{megabytes}.bin" for megabytes in (2, 20)}
    for megabytes, path in paths.items():
        path.write_bytes(random.Random(2).randbytes(megabytes * 1_000_000))
    times = [seconds for seconds, _ in measure(*map(decode, paths.values()))]
    figure = f"{times[0]:.2f} s and {times[1]:.2f} s"
    report("2 MB and 20 MB of noise", figure, "linear", times[1] <= 12 * times[0])


def sniff() -> None:
    line, frames, when = Line(latency=0.016), list(conversation(120)), now() + 0.5
    for data in frames:
        when = line.transmit(when, data) + Uart().silence
    run = line.run(MBDIAG, "sniff", "--json", "-p", "{port}", "--duration", f"{when - now() + 0.3:.1f}s")
    heard = [
        (bytes.fromhex(event.get("raw", "")), event.get("direction")) for event in map(json.loads, run.out.splitlines())
    ]
    right = sum(a == b for a, b in zip(heard, zip(frames, ["request", "response"] * 60)))
    report("sniff, back to back, 16 ms batching", f"{right} right", "120", right == len(heard) == 120 and not line.sent)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        captures(Path(scratch))
        noise(Path(scratch))
    sniff()
    finish()
