"""`decode --json` of large captures compared with tshark and with text, and `sniff` on a batching adapter."""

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
CONNECTIONS = 100_000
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
    """The median seconds and the peak megabytes of each. They run in turn, so a busy moment affects them all."""
    rounds = [[once(command) for command in commands] for _ in range(RUNS)]
    return [(median(run[0] for run in runs), max(run[1] for run in runs)) for runs in zip(*rounds)]


def decode(path: Path) -> list[str]:
    return [MBDIAG, "decode", "--json", "--file", str(path)]


def log(path: Path, frames: list[bytes]) -> Path:
    """The same frames at the same times as `capture` gives them."""
    with path.open("w") as file:
        for index, data in enumerate(frames):
            clock = f"10:{index // 3000:02}:{index // 50 % 60:02}.{index % 50 * 20:03}"
            file.write(f"2026-03-02 {clock} {'RX' if index % 2 else 'TX'} {data.hex(' ').upper()}\n")
    return path


def decodes_to(path: Path, frames: list[bytes]) -> bool:
    lines = subprocess.run(decode(path), capture_output=True, check=True).stdout
    return [bytes.fromhex(json.loads(line)["raw"]) for line in lines.splitlines()] == frames


def captures(folder: Path) -> None:
    frames = list(conversation(FRAMES))
    small, text = capture(folder / "small.pcap", frames, 1), log(folder / "small.log", frames)
    fields = ["-e", "mbrtu.unit_id", "-e", "modbus.func_code", "-e", "modbus.regval_uint16"]
    (theirs, their_memory), (ours, memory), (of_text, text_memory) = measure(
        ["tshark", "-r", str(small), "-T", "fields", *fields], decode(small), decode(text)
    )
    report(f"{FRAMES:,} frames, tshark -T fields", f"{theirs:.2f} s, {their_memory:.0f} MB")
    figure = f"{ours:.3f} s, {memory:.0f} MB, {theirs / ours:.1f} times as fast"
    report("the same, mbdiag decode --json", figure, "10 times", decodes_to(small, frames) and theirs / ours >= 10)
    figure = f"{of_text:.3f} s, {text_memory:.0f} MB, {of_text / ours:.1f} times the capture"
    report("the same as a timestamped hex log", figure, "5 times", decodes_to(text, frames) and of_text / ours <= 5)
    [(seconds, memory)] = measure(decode(capture(folder / "large.pcap", frames, 10)))
    report(f"{FRAMES * 10:,} frames", f"{seconds:.2f} s, {memory:.0f} MB", "30 MB", memory < 30)


def noise(folder: Path) -> None:
    paths = {megabytes: folder / f"noise{megabytes}.bin" for megabytes in (2, 20)}
    for megabytes, path in paths.items():
        path.write_bytes(random.Random(2).randbytes(megabytes * 1_000_000))
    times = [seconds for seconds, _ in measure(*map(decode, paths.values()))]
    figure = f"{times[0]:.2f} s and {times[1]:.2f} s"
    report("2 MB and 20 MB of noise", figure, "linear", times[1] <= 12 * times[0])


def noise_as_text(folder: Path) -> None:
    data = random.Random(3).randbytes(330_000)
    paths = [folder / "lines.txt", folder / "line.txt"]
    for path, separator in zip(paths, "\n "):
        path.write_text(data.hex(separator))
    (lines, _), (line, _) = measure(*map(decode, paths))
    figure = f"{lines:.3f} s and {line:.3f} s, {lines / line:.1f} times"
    report("1 MB of hex noise, one byte per line or one line", figure, "20 times", lines / line <= 20)


def connections(folder: Path) -> None:
    """Each has a request that is never answered, so none can be dropped as finished."""
    path = folder / "connections.pcap"
    with path.open("wb") as file:
        file.write(struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101))
        for index in range(CONNECTIONS):
            ip = struct.pack(">2BHI2BH2I", 0x45, 0, 52, 0x4000, 64, 6, 0, 10 << 24, 10 << 24 | index + 1)
            tcp = struct.pack(">2H2I2BHI", 40000, 502, 1, 1, 0x50, 0x18, 8192, 0)
            file.write(struct.pack("<4I", index, 0, 52, 52) + ip + tcp + struct.pack(">3H2B2H", 1, 0, 6, 1, 3, 0, 1))
    [(seconds, memory)] = measure(decode(path))
    report(f"{CONNECTIONS:,} TCP connections", f"{seconds:.2f} s, {memory:.0f} MB", "100 MB", memory < 100)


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
        connections(Path(scratch))
        noise(Path(scratch))
        noise_as_text(Path(scratch))
    sniff()
    finish()
