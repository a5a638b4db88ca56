"""mbdiag.exe under Wine. Run by `emulate`."""

import json
import os
import pty
import select
import signal
import subprocess
import termios
import unittest
from contextlib import ExitStack
from pathlib import Path

from host import FREQUENCY, HUNG, READ, Run, end_with, until_exit, wait_until
from wine import Wine

POLL = "poll -d nd1 frequency -u 18 -p COM1 --timeout 5s --interval 100ms"


class Console:
    """mbdiag.exe in Wine's console, on a terminal of 80x24."""

    def __init__(self, stack: ExitStack, wine: Wine, arguments: str) -> None:
        self.master, slave = pty.openpty()
        stack.callback(os.close, self.master)
        stack.callback(os.close, slave)
        termios.tcsetwinsize(slave, (24, 80))
        command = ["/usr/bin/setsid", "--ctty", *wine.command(arguments)]
        self.process = subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave, env=wine.environment)
        end_with(stack, self.process)
        self.shown = b""

    def has_shown(self, words: str) -> bool:
        while select.select([self.master], [], [], 0)[0]:
            self.shown += os.read(self.master, 65536)
        return words.encode() in self.shown

    def wait_for(self, words: str) -> None:
        wait_until(lambda: self.has_shown(words), f"{words} on the console")

    def press(self, keys: str) -> None:
        self.shown = b""
        os.write(self.master, keys.encode())


class Windows(unittest.TestCase):
    wine: Wine

    @classmethod
    def setUpClass(cls) -> None:
        cls.wine = Wine(until_exit(), Path(os.environ["MBDIAG_WINDOWS"]))

    def setUp(self) -> None:
        self.stack = self.enterContext(ExitStack())

    def start(self, arguments: str, ready: str) -> "subprocess.Popen[bytes]":
        """Runs it in the background, until its output has `ready`."""
        path = self.wine.folder / "background"
        with open(path, "w") as log:
            command = self.wine.command(arguments)
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=self.wine.environment
            )
        end_with(self.stack, process)
        wait_until(lambda: ready in path.read_text(), f"{ready} from {arguments}")
        return process

    def interrupt(self, process: "subprocess.Popen[bytes]") -> Run:
        """Wine turns the signal into Ctrl-C."""
        process.send_signal(signal.SIGINT)
        return Run(process.wait(HUNG), (self.wine.folder / "background").read_text())

    def test_a_port_has_several_spellings(self) -> None:
        for port in "COM1", "com1", "COM1:", r"\\.\COM1":
            self.assertEqual(self.wine.run(f"{READ} -p {port}").exits(0), FREQUENCY)

    def test_ports_are_listed_by_number(self) -> None:
        names = [port["port"] for port in json.loads(self.wine.run("ports --json").exits(0))["ports"]]
        self.assertEqual((names[0], names[-1]), ("COM1", "COM10"))

    def test_an_unusable_port_gives_the_correct_cause(self) -> None:
        for port in "COM99", "/dev/no-such-port":
            self.wine.run(f"{READ} --json -p {port}").exits(3, '"not-found"')
        for port in r"C:\windows\win.ini", r"C:\windows", "NUL":
            self.wine.run(f"{READ} -p {port}").exits(3, "not a serial port")
        self.wine.run(f"{READ} -p COM1 --rts kernel").exits(3, "only on Linux", "--rts high")
        self.wine.run("simulate -d nd1").exits(2, "virtual COM ports")

    def test_the_port_gets_the_settings_and_is_left_as_it_was_found(self) -> None:
        def settings() -> list[str]:
            stty = Run.of(["stty", "-F", self.wine.busy.path, "-a"]).exits(0).split()
            return [stty[stty.index("speed") + 1], *(flag for flag in stty if flag.endswith("cstopb"))]

        Run.of(["stty", "-F", self.wine.busy.path, "4800", "-cstopb"]).exits(0)
        sniff = self.start("sniff -p COM10 -b 19200 --stop-bits 2", "Ctrl-C")
        self.assertEqual(settings(), ["19200", "cstopb"])
        self.interrupt(sniff).exits(0)
        self.assertEqual(settings(), ["4800", "-cstopb"])

    def test_a_wait_under_a_millisecond_ends(self) -> None:
        for timeout in "500us", "1ms", "300ms":
            self.wine.run(f"read 0 -u 5 -p COM1 -b 115200 --timeout {timeout} --json").exits(4, '"silence"')

    def test_every_scan_finds_the_meter(self) -> None:
        for options in "-u 15-20", "--fast -u 15-20", "--auto --first -u 18":
            self.wine.run(f"scan {options} -p COM1 --expect 18").exits(0)

    def test_poll_keeps_a_log(self) -> None:
        for _ in range(2):
            self.wine.run(rf"{POLL} --interval 0 --samples 25 --output C:\log.csv").exits(0)
        header, *rows = (self.wine.folder / "prefix/drive_c/log.csv").read_text().splitlines()
        self.assertIn("frequency", header)
        self.assertEqual([FREQUENCY in row for row in rows], [True] * 50)

    def test_sniff_hears_frames_and_transmits_nothing(self) -> None:
        self.interrupt(self.start("sniff -p COM10 --json", '"checksum_ok":true')).exits(0)
        self.assertEqual(self.wine.busy.transmitted(), b"")

    def test_decode_reads_a_paste(self) -> None:
        # The request of the application protocol's example in 6.3, for unit 17.
        self.wine.run("decode --json", b"11 03 00 6B 00 03 76 87\r\n").exits(0, '"address":107', '"checksum_ok":true')

    def test_dtr_goes_up_and_rts_follows_the_option(self) -> None:
        shim, log = self.wine.folder / "modem_lines.so", self.wine.folder / "modem_lines"
        subprocess.run(["cc", "-shared", "-fPIC", "-o", shim, Path(__file__).with_name("modem_lines.c")], check=True)

        def levels(arguments: str) -> list[bool]:
            """The levels of RTS while DTR is up."""
            log.write_text("")
            self.wine.run(arguments, LD_PRELOAD=str(shim), MODEM_LOG=str(log)).exits(0)
            return ["RTS" in line for line in log.read_text().splitlines() if "DTR" in line]

        self.assertTrue(levels(f"{READ} -p COM1")[-1])
        self.assertEqual(levels(f"{READ} -p COM1 --rts high"), [False, True, False])
        self.assertEqual(levels(f"{READ} -p COM1 --rts low")[-3:], [True, False, True])
        self.assertEqual(levels("sniff -p COM10 --duration 100ms"), [False])

    def test_ctrl_c_ends_a_read_with_130_and_a_poll_with_its_summary(self) -> None:
        self.interrupt(self.start("read 0 -u 99 -p COM1 --timeout 50s -v", "63 03")).exits(130)
        self.interrupt(self.start(POLL, FREQUENCY)).exits(0, "sample")
        self.wine.run(f"{READ} -p COM1").exits(0, FREQUENCY)

    def test_the_live_table_shows_the_value_and_ends_on_q_or_ctrl_c(self) -> None:
        for key in "q", "\x03":
            console = Console(self.stack, self.wine, POLL)
            console.wait_for(FREQUENCY)
            console.press(key)
            console.wait_for("--- poll of")
            self.assertEqual(console.process.wait(HUNG), 0)


if __name__ == "__main__":
    unittest.main()
