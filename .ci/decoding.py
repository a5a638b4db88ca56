"""`decode` of what mbpoll, strace, socat, tcpdump and tshark print, and of captures. Usage: decoding.py MBDIAG"""

import json
import os
import random
import socket
import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path

from peers import MBDIAG, SERVER, check, run, running, server

# Register N of the server holds N. Registers 96 to 125 have bytes that strace prints as letters.
FIRST, COUNT = 96, 30
READ = [("request", FIRST, None), ("response", FIRST, list(range(FIRST, FIRST + COUNT)))]
WRITE = [("request", 200, [0x4142]), ("response", 200, [0x4142])]
REFUSED = [("request", 5000, None), ("response", 5000, None)]
# mbpoll's options, the values that it writes, its exit code, and the frames.
JOBS = [(f"-r {FIRST} -c {COUNT}", "", 0, READ), ("-r 200", "16706", 0, WRITE), ("-r 5000", "", 1, REFUSED)]


def decode(path: str, code: int = 0) -> list[dict]:
    return [json.loads(line) for line in run(MBDIAG, "decode", "--json", "--file", path, code=code).splitlines()]


def contents(path: str, code: int = 0) -> list[tuple]:
    return [(row.get("direction", row), row.get("address"), row.get("registers")) for row in decode(path, code)]


def mbpoll(line: str, options: str, values: str = "") -> list[str]:
    return f"mbpoll -a 17 -0 -1 -o 5 {options} {line} {values}".split()


def mbpoll_and_strace(line: str) -> None:
    for options, values, code, frames in JOBS:
        command = mbpoll(line, f"-v {options}", values)
        Path("mbpoll.log").write_text(run(*command, code=code))
        check(contents("mbpoll.log"), frames)
        for style in ("-s 300", "-s 300 -f -tt -T -y", "-s 300 -x", "-s 300 -xx -r", "-s 300 -e trace=%desc,%net"):
            run("strace", "-o", "strace.log", *style.split(), *command, code=code)
            check(contents("strace.log"), frames)
    # By default strace shows the first 32 bytes of a buffer.
    run("strace", "-o", "strace.log", *mbpoll(line, JOBS[0][0]))
    request, reply = decode("strace.log", code=5)
    check((request["address"], reply["damage"]["cause"], reply.get("registers")), (FIRST, "truncated", None))
    print("decode reads mbpoll -v and strace:", line)


def socat(place: str) -> None:
    for style in ("-x", "-x -v"):
        command = f"exec socat {style} pty,raw,echo=0,link=tap tcp:{place} 2>socat.log"
        with running("sh", "-c", command, makes=("tap",)):
            for options, values, code, _ in JOBS:
                run(*mbpoll("-m rtu -P none ./tap", options, values), code=code)
        check(contents("socat.log"), READ + WRITE + REFUSED)
    print("decode reads socat -x")


def exchanges(place: str, chance: random.Random) -> Iterator[tuple[int, bytes]]:
    """What each side of a connection sends. Side 0 is the client. Every connection counts its transactions from 1."""
    host, port = place.split(":")
    with socket.create_connection((host, int(port)), timeout=30) as client, client.makefile("rb") as replies:
        for transaction in range(1, 21):
            function, address, count = chance.choice([3, 4]), chance.randrange(250), chance.randint(1, 20)
            request = struct.pack(">3H2B2H", transaction, 0, 6, 17, function, address, count)
            client.sendall(request)
            yield from [(0, request), (1, replies.read(9 + 2 * count))]


def packets(number: int, port: int, turns: list[tuple[int, bytes]], chance: random.Random) -> Iterator[bytes]:
    """One connection, from its handshake on, with some frames split and some segments sent twice."""
    ends = [(bytes([192, 0, 2, 200]), 40000 + number), (bytes([192, 0, 2, 1 + number % 3]), port)]
    sequences = [chance.getrandbits(31), chance.getrandbits(31)]

    def packet(side: int, flags: int, data: bytes = b"") -> bytes:
        (source, source_port), (target, target_port) = ends[side], ends[1 - side]
        tcp = struct.pack(
            ">2H2I2BHI", source_port, target_port, sequences[side], sequences[1 - side], 80, flags, 8192, 0
        )
        ip = struct.pack(">2BHI2BH", 0x45, 0, 40 + len(data), 0x4000, 64, 6, 0) + source + target
        sequences[side] += len(data) or 1
        return bytes(12) + b"\x08\0" + ip + tcp + data

    yield from [packet(0, 0x02), packet(1, 0x12)]
    for side, data in turns:
        # tshark skips a segment that is shorter than a header, a unit and a function.
        cut = chance.choice([len(data), chance.randint(8, len(data))])
        for part in filter(None, [data[:cut], data[cut:]]):
            yield from [packet(side, 0x18, part)] * chance.choice([1, 1, 1, 2])


def tshark(place: str) -> None:
    chance = random.Random(1)
    connections = [list(packets(number, 502, list(exchanges(place, chance)), chance)) for number in range(5)]
    connections.append(list(packets(5, 80, [(0, b"GET / HTTP/1.1\r\n\r\n")], chance)))
    turns = [connection for connection in connections for _ in connection]
    chance.shuffle(turns)
    with open("network.pcap", "wb") as file:
        file.write(struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
        for index, connection in enumerate(turns):
            packet = connection.pop(0)
            file.write(
                struct.pack("<4I", 1700000000 + index // 50, index % 50 * 20000, len(packet), len(packet)) + packet
            )

    names = ["ip.src", "tcp.dstport", "mbtcp.trans_id", "modbus.regnum16", "modbus.regval_uint16"]
    fields = [word for name in names for word in ("-e", name)]
    theirs = run("tshark", "-r", "network.pcap", "-Y", "modbus && tcp.srcport == 502", "-T", "fields", *fields)
    run("tshark", "-r", "network.pcap", "-F", "pcapng", "-w", "network.pcapng")
    printers = {
        "tshark -x": ["tshark", "-r", "network.pcap", "-x"],
        "tshark -P -x": ["tshark", "-r", "network.pcap", "-P", "-x"],
        "tshark -V -x": ["tshark", "-r", "network.pcap", "-V", "-x"],
    } | {
        f"tcpdump {style}": ["sh", "-c", f"tcpdump -n {style} -r - <network.pcap"]
        for style in ("-X", "-XX", "-x", "-vvX", "-tt -e -xx")
    }
    for name, command in printers.items():
        Path(name).write_text(run(*command))
    for path in ("network.pcap", "network.pcapng", *printers):
        rows, ours = decode(path), []
        for row in rows:
            if row["direction"] == "response":
                addresses = range(row["address"], row["address"] + row["count"])
                cells = [row["server"].split(":")[0], row["client"].split(":")[1], str(row["transaction"])]
                ours.append(
                    "\t".join(cells + [",".join(map(str, numbers)) for numbers in (addresses, row["registers"])])
                )
        check((len(rows), ours), (200, theirs.splitlines()))
    print("decode agrees with tshark on five connections, in captures and as tshark and tcpdump print them")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        with server(SERVER, "rtu") as address:
            with running("socat", "pty,raw,echo=0,link=line", f"tcp:{address}", makes=("line",)):
                mbpoll_and_strace("-m rtu -P none ./line")
            socat(address)
        with server(SERVER, "socket") as address:
            host, port = address.split(":")
            mbpoll_and_strace(f"-m tcp -p {port} {host}")
            tshark(address)
