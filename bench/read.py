"""One read from start to exit beside mbpoll, and reads at the awkward line settings."""

from statistics import median

from common import MBDIAG, finish, mbpoll, report
from line import Device, Line, Uart

RUNS = 40
HOLDING = {107: 555, 108: 0, 109: 100}
READ = [MBDIAG, "read", "107", "3", "-u", "17", "-f", "value", "-p", "{port}"]
PARITY = {"N": "none", "E": "even", "O": "odd"}


def milliseconds(command: list[str]) -> float:
    run = Line(Device(17, holding=HOLDING)).run(*command)
    if run.code != 0 or "555" not in run.out:
        raise SystemExit(f"{command[0]} failed: {run.err}")
    return run.seconds * 1000


def main() -> None:
    peer = mbpoll(9600, "-a", "17", "-r", "107", "-c", "3", "-1")
    pairs = [(milliseconds(READ), milliseconds(peer)) for _ in range(RUNS)]
    ours, theirs = (median(times) for times in zip(*pairs))
    report("three registers at 9600 baud, mbpoll", f"{theirs:.1f} ms")
    report("the same, mbdiag", f"{ours:.1f} ms, {ours / theirs:.2f} of that", "0.7", ours <= 0.7 * theirs)

    for uart, mode in [
        (Uart(300, "N", 2), "rtu"),
        (Uart(14400, "E"), "rtu"),
        (Uart(115200, "E"), "rtu"),
        (Uart(9600, "E", data=7), "ascii"),
    ]:
        options = ["-b", str(uart.baud), "--parity", PARITY[uart.parity], "--stop-bits", str(uart.stop), "-m", mode]
        run = Line(Device(17, uart, mode, turnaround=0.1, holding=HOLDING)).run(*READ, *options)
        name = f"{uart.baud} {uart.data}{uart.parity}{uart.stop} {mode}, 100 ms turnaround"
        report(name, " ".join(run.out.split()), "555 0 100", run.out.split() == ["555", "0", "100"])
    finish()


if __name__ == "__main__":
    main()
