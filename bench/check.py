"""`check` listening to a real master, and its memory on a long capture. An argument selects `master` or `memory`.

The seeded buses are `cargo test --bin mbdiag check_benchmark -- --ignored --nocapture`.
"""

import json
import random
import resource
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from common import MBDIAG, finish, mbpoll, report
from line import Line, Station, frame

FRAMES = 10_000_000


def master() -> None:
    server, client = Station(), Station()
    faults = ["--fault", "drop=15%@2", "--fault", "crc=15%@3", "--seed", "1"]
    simulate = [MBDIAG, "simulate", "-d", "kd7@1-4", "-p", server.port, *faults]
    poll = [*mbpoll(9600, "-a", "1:5", "-r", "7000", "-c", "4", "-o", "0.2", "-l", "50")[:-1], client.port]
    programs = [subprocess.Popen(words, stdout=subprocess.DEVNULL) for words in (simulate, poll)]
    try:
        run = Line(server, client).run(
            MBDIAG, "check", "--passive", "--duration", "45s", "--json", "-p", "{port}", limit=60
        )
    finally:
        for program in programs:
            program.terminate()
            program.wait()
    found = [(finding["cause"], finding["unit"]) for finding in json.loads(run.out.splitlines()[-1])["findings"]]
    planted = [("loses-requests", 2), ("damaged-replies", 3), ("absent", 5)]
    report("findings beside mbpoll", str(found), "the three planted faults", found == planted)


def capture(frames: int) -> Iterator[bytes]:
    """A pcap of 32 units. Unit 7 loses one request in 20,000, and unit 9 damages one reply in 5,000."""
    chance, prefix = random.Random(1), b"\0\x0c\0\x08mbrtu\0\0\0\0\0\0\0"
    requests = [frame(struct.pack(">BBHH", unit, 3, 0, 4)) for unit in range(33)]
    replies = [frame(bytes([unit, 3, 8, *range(1, 9)])) for unit in range(33)]

    def packet(micros: int, data: bytes) -> bytes:
        size = len(prefix) + len(data)
        return struct.pack("<4I", 1_700_000_000 + micros // 10**6, micros % 10**6, size, size) + prefix + data

    yield struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 252)
    for index in range(frames // 2):
        unit, start, luck = 1 + index % 32, index * 50_000, chance.random()
        yield packet(start, requests[unit])
        reply = replies[unit][:-1] + b"\x55" if unit == 9 and luck < 1 / 5000 else replies[unit]
        if unit != 7 or luck > 1 / 20_000:
            yield packet(start + 13_000 + int(chance.random() * 10_000), reply)


def memory() -> None:
    with tempfile.TemporaryFile() as out:
        check = subprocess.Popen([MBDIAG, "check", "--file", "-", "--json"], stdin=subprocess.PIPE, stdout=out)
        assert check.stdin
        check.stdin.writelines(capture(FRAMES))
        check.stdin.close()
        check.wait()
        out.seek(0)
        result = json.loads(out.readlines()[-1])
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    report(f"peak memory after {FRAMES} frames", f"{peak:.1f} MB", "under 30 MB", peak < 30)
    for finding in result["findings"]:
        print(finding["cause"], finding["message"])


if __name__ == "__main__":
    for part in (memory, master):
        if sys.argv[1:] in ([], [part.__name__]):
            part()
    finish()
