"""mbdiag on Linux's 8250 and ftdi_sio drivers. Run by `emulate`."""

import json
import re
import unittest

from guest import OTHER_FREQUENCY, Guest
from host import FREQUENCY, READ, Run, until_exit

UART = "/dev/ttyS1"
POLL = "poll -d nd1 frequency -u 18 --json --timeout 5s"


class Drivers(unittest.TestCase):
    guest: Guest

    @classmethod
    def setUpClass(cls) -> None:
        cls.guest = Guest(until_exit())

    def tearDown(self) -> None:
        self.guest.run(f"kill -9 $started; wait; started=; chown 0:0 {UART}; chmod 600 {UART}")
        self.guest.run(f"stty -F {UART} sane 9600 hupcl clocal")
        for line in list(self.guest.plugged):
            self.guest.unplug(line)

    def sh(self, command: str) -> str:
        return self.guest.run(command).exits(0)

    def mbdiag(self, arguments: str, user: str = "root") -> Run:
        return self.guest.run(f"su {user} -c 'mbdiag {arguments}'")

    def start(self, command: str, ready: str) -> str:
        """Runs it in the background, with its output in /tmp/log. Returns its pid, which is `$!` in `ready`."""
        pid = self.sh(f': >/tmp/log; {command} >>/tmp/log 2>&1 & started="$started $!"; echo $!')
        self.guest.wait_for(ready)
        return pid

    def hold(self, port: str, program: str = "sleep 999") -> str:
        return self.start(f"{program} <{port}", f"test $(readlink /proc/$!/fd/0) = {port}")

    def stop(self, pid: str, signal: str = "TERM") -> Run:
        return self.guest.run(f"kill -{signal} {pid}; wait {pid}; code=$?; cat /tmp/log; (exit $code)")

    def uart_has_rts(self) -> bool:
        return "RTS" in self.sh("grep ^1: /proc/tty/driver/serial")

    def adapter_rts(self) -> list[bool]:
        """The levels that were set. In an FTDI's modem control request, bit 9 selects RTS and bit 1 is its level."""
        values = [int(value, 16) for value in re.findall(r"control 0x4001, value (\w+)", self.guest.chip_was_told())]
        levels = [bool(value & 2) for value in values if value & 0x200]
        return [level for at, level in enumerate(levels) if at == 0 or level != levels[at - 1]]

    def test_the_chips_get_the_settings(self) -> None:
        adapter, ascii_adapter = self.guest.plug(), self.guest.plug("ascii", "ASCII1", 2)
        for options, *told in [
            (f"-p {UART} -b 14400 --parity even", "baudrate=14400 parity='E' data=8 stop=1"),
            (f"-p {UART} -b 115200 --stop-bits 2", "baudrate=115200 parity='N' data=8 stop=2"),
            (f"-p {adapter} -b 250000 --parity odd", "baud rate 250000", "parity O, data bits 8, stop bits 1"),
            (f"-p {ascii_adapter} -m ascii", "parity E, data bits 7, stop bits 1"),
        ]:
            self.guest.chip_was_told()
            self.mbdiag(f"{READ} {options}").exits(0, FREQUENCY)
            trace = self.guest.chip_was_told()
            for words in told:
                self.assertIn(words, trace)

    def test_a_rate_that_the_chip_lacks_is_refused(self) -> None:
        sent = "grep ^1: /proc/tty/driver/serial | grep -o tx:[0-9]*"
        before = self.sh(sent)
        self.mbdiag(f"{READ} -p {UART} -b 76800").exits(3, "76800", "57600")
        self.mbdiag(f"{READ} -p {UART} -b 230400").exits(3, "230400")
        self.assertEqual(self.sh(sent), before)
        self.mbdiag(f"{READ} -p {self.guest.plug()} -b 4000000").exits(3, "4000000")

    def test_auto_skips_a_rate_that_the_chip_lacks(self) -> None:
        # A PC's UART has every rate that is tried, so its driver is configured with a slower clock.
        self.addCleanup(self.sh, f"setserial {UART} baud_base 115200")
        self.sh(f"setserial {UART} baud_base 57600")
        self.mbdiag(f"{READ} -p {UART} -b 115200").exits(3, "115200")
        self.mbdiag(f"scan --auto -u 99 -m rtu --parity none --stop-bits 1 --timeout 20ms -p {UART}").exits(4)
        self.mbdiag(f"scan --auto --first -u 18 -p {UART} --json").exits(0, '"unit":18')

    def test_the_port_is_left_as_it_was_found(self) -> None:
        adapter = self.guest.plug()
        latency = f"/sys/bus/usb-serial/devices/{adapter.removeprefix('/dev/')}/latency_timer"
        self.sh(f"echo 16 >{latency}; chmod 666 {adapter}")
        for port in UART, adapter:
            self.sh(f"stty -F {port} 19200 raw -echo parenb")
            self.hold(port)
            state = f"stty -F {port} -g; cat {latency}"
            found = self.sh(state)
            self.mbdiag(f"{READ} -p {port}", "pi" if port == adapter else "root").exits(0, FREQUENCY)
            self.assertEqual(self.sh(state), found)
            self.mbdiag(f"{READ} -p {port} -b 4000000").exits(3)
            self.assertEqual(self.sh(state), found)
            for signal, code in ("TERM", 0), ("HUP", 0), ("QUIT", 130):
                poll = self.start(f"mbdiag {POLL} -p {port}", f"grep {FREQUENCY} /tmp/log")
                self.assertEqual(self.sh(f"cat {latency}"), "1" if port == adapter else "16")
                self.stop(poll, signal).exits(code)
                self.assertEqual(self.sh(state), found)

    def test_rts_is_left_at_the_receiving_level(self) -> None:
        self.mbdiag(f"{READ} -p {UART} --rts low").exits(0, FREQUENCY)
        self.assertTrue(self.uart_has_rts())
        self.mbdiag(f"{READ} -p {UART} --rts high").exits(0, FREQUENCY)
        self.assertFalse(self.uart_has_rts())
        adapter = self.guest.plug()
        # The kernel raises it on opening.
        for rts, levels in ("high", [True, False, True, False]), ("low", [True, False, True]):
            self.guest.chip_was_told()
            self.mbdiag(f"{READ} -p {adapter} --rts {rts}").exits(0, FREQUENCY)
            self.assertEqual(self.adapter_rts(), levels)

    def test_sniff_keeps_rts_at_the_receiving_level(self) -> None:
        for option, level in ("", False), ("--rts high", False), ("--rts low", True):
            sniff = self.start(f"mbdiag sniff -p {UART} {option}", "grep Ctrl-C /tmp/log")
            self.assertEqual(self.uart_has_rts(), level)
            self.mbdiag(f"{READ} -p {UART} --rts high").exits(3, f"mbdiag (pid {sniff})")
            self.assertEqual(self.uart_has_rts(), level)
            self.stop(sniff).exits(0)
            self.assertEqual(self.uart_has_rts(), level)

    def test_sniff_transmits_nothing(self) -> None:
        adapter = self.guest.plug("busy")
        sniff = self.start(f"mbdiag sniff -p {adapter} --json", "grep Ctrl-C /tmp/log")
        # No program can prevent the kernel's echo between the first open and the next system call.
        self.guest.busy.transmitted()
        self.guest.wait_for("test $(grep -c checksum_ok.:true /tmp/log) -gt 20")
        self.stop(sniff).exits(0)
        self.mbdiag(f"sniff -p {adapter} --duration 1s --json").exits(0, '"checksum_ok":true')
        self.assertEqual(self.guest.busy.transmitted(), b"")

    def test_a_program_that_takes_no_lock_is_named(self) -> None:
        adapter = self.guest.plug()
        self.sh(f"stty -F {adapter} raw -echo")
        cat = f"cat (pid {self.hold(adapter, 'cat')})"
        failed = self.mbdiag(f"read 0 -u 99 --timeout 200ms -p {adapter}")
        failed.exits(4, cat, without="swap A and B")
        self.mbdiag(f"sniff --duration 100ms -p {adapter}").exits(0, cat)
        self.mbdiag("ports").exits(0, cat)

    def test_a_getty_is_named_even_to_a_plain_user(self) -> None:
        getty = self.start(f"setsid agetty -L 9600 {UART.removeprefix('/dev/')} vt220", f"ls -l {UART} | grep 'tty '")
        self.mbdiag(f"{READ} -p {UART}", "pi").exits(3, f"agetty (pid {getty})")
        self.mbdiag("ports", "pi").exits(0, f"agetty (pid {getty})")

    def test_a_getty_that_hangs_the_port_up_is_not_reported_as_unplugging(self) -> None:
        read = self.start(f"mbdiag read 0 -u 99 --timeout 8s -v -p {UART}", "grep '63 03' /tmp/log")
        self.start(f"setsid agetty -L --hangup 9600 {UART.removeprefix('/dev/')} vt220", "true")
        self.guest.run(f"wait {read}")
        self.guest.run("cat /tmp/log").exits(0, "agetty (pid ", without="unplugged")

    def test_the_kernel_s_console_is_named(self) -> None:
        self.mbdiag("read 0 --timeout 100ms -p /dev/ttyS2").exits(4, "kernel's console", without="swap A and B")

    def test_ports_lists_real_ports_with_their_stable_names(self) -> None:
        adapter = self.guest.plug()
        ports = {port["port"]: port for port in json.loads(self.sh("mbdiag ports --json"))["ports"]}
        self.assertEqual(list(ports), ["/dev/ttyS0", UART, "/dev/ttyS2", adapter])
        self.assertEqual(ports["/dev/ttyS2"]["used_by"], "the kernel's console")
        by_id = self.sh("ls /dev/serial/by-id/*")
        self.assertEqual((ports[adapter]["by_id"], ports[adapter]["serial_number"]), (by_id, "A1B2C3"))
        self.mbdiag("ports").exits(0, by_id)
        self.mbdiag(f"{READ} -p {by_id}").exits(0, FREQUENCY)

    def test_poll_follows_an_adapter_replugged_between_two_samples(self) -> None:
        adapter = self.guest.plug()
        poll = self.start(f"mbdiag {POLL} -p {adapter} --interval 5s --samples 2", f"grep {FREQUENCY} /tmp/log")
        self.sh(f"kill -STOP {poll}")
        self.guest.unplug()
        self.assertNotEqual(self.guest.plug(usb_socket=2), adapter)
        self.assertEqual(self.stop(poll, "CONT").exits(0).count(f'"value":{FREQUENCY}'), 2)

    def test_poll_does_not_switch_to_another_adapter(self) -> None:
        adapter = self.guest.plug()
        poll = self.start(f"mbdiag {POLL} -p {adapter} --interval 300ms", f"grep {FREQUENCY} /tmp/log")
        self.guest.unplug()
        self.guest.wait_for("grep 'serial number A1B2C3' /tmp/log")
        self.assertEqual(self.guest.plug("other", "OTHER1"), adapter)
        self.sh(": >/tmp/log")
        self.guest.wait_for("test $(grep -c unit /tmp/log) -gt 2")
        self.guest.plug(usb_socket=2)
        self.guest.wait_for(f"grep {FREQUENCY} /tmp/log")
        self.stop(poll).exits(3, without=f'"value":{OTHER_FREQUENCY}')

    def test_an_unusable_port_gives_the_correct_cause(self) -> None:
        adapter = self.guest.plug()
        self.mbdiag(f"{READ} -p {UART} --rts kernel").exits(3, "RS-485 mode", "--rts high", without="USB")
        self.mbdiag(f"{READ} -p {adapter} --rts kernel").exits(3, "RS-485 mode", "leave out --rts")
        self.mbdiag(f"{READ} -p /dev/tty1 --json").exits(3, '"not-serial"', "virtual console")
        self.mbdiag(f"{READ} -p /dev/ttyS3").exits(3, "no hardware")
        self.mbdiag(f"{READ} -p {adapter}", "pi").exits(3, "usermod -aG dialout")
        self.sh(f"chmod 600 {adapter}")
        self.mbdiag(f"{READ} -p {adapter}", "pi").exits(3, "0600", without="usermod")


if __name__ == "__main__":
    unittest.main()
