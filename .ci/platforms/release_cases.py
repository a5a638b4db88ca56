"""Each release archive, unpacked and run. Run by `release`."""

import os
import select
import shutil
import socket
import threading
import unittest
from contextlib import ExitStack
from pathlib import Path

from host import FREQUENCY, MBDIAG, READ, TOOLS, Run, scratch_folder, simulate, until_exit
from wine import Wine


def relay(server: socket.socket, line: Path) -> None:
    """A gateway to `line`, for one client."""
    with server.accept()[0] as client, open(os.open(line, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as port:
        while True:
            ready = select.select([client.fileno(), port.fileno()], [], [])[0]
            if port.fileno() in ready:
                client.sendall(port.read(256))
            elif request := client.recv(256):
                port.write(request)
            else:
                return


class Archives(unittest.TestCase):
    def setUp(self) -> None:
        self.stack = self.enterContext(ExitStack())
        self.folder = scratch_folder(self.stack)
        self.line = self.folder / "line"
        simulate(self.stack, self.line)

    def unpack(self, system: str) -> Path:
        """Compares its man pages and completions with those of this build, and returns its folder."""
        [archive] = Path(os.environ["MBDIAG_DIST"]).glob(f"mbdiag-*-{system}.*")
        shutil.unpack_archive(archive, self.folder)
        [unpacked] = self.folder.glob("mbdiag-*")
        fresh = self.folder / "fresh"
        Run.of([MBDIAG, "generate", "man", "--dir", fresh / "man"]).exits(0)
        for shell in "bash", "zsh", "fish", "powershell":
            Run.of([MBDIAG, "generate", shell, "--dir", fresh / "completions"]).exits(0)
        for part in "man", "completions":
            Run.of(["diff", "-r", fresh / part, unpacked / part]).exits(0)
        self.assertTrue((unpacked / "man/mbdiag.1").exists() and (unpacked / "LICENSE").exists())
        return unpacked

    def read_on_arm(self, system: str, emulator: str) -> None:
        """Through a gateway, since qemu-user 7.2 lacks TCGETS2 and so opens no serial port."""
        server = self.stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        threading.Thread(target=relay, args=(server, self.line), daemon=True).start()
        port = f"socket://127.0.0.1:{server.getsockname()[1]}"
        command = [TOOLS / "qemu-user/usr/bin" / emulator, self.unpack(system) / "mbdiag"]
        self.assertEqual(Run.of([*command, *READ.split(), "-p", port]).exits(0), FREQUENCY)

    def test_linux_x86_64(self) -> None:
        read = Run.of([self.unpack("linux-x86_64") / "mbdiag", *READ.split(), "-p", self.line])
        self.assertEqual(read.exits(0), FREQUENCY)

    def test_linux_aarch64(self) -> None:
        self.read_on_arm("linux-aarch64", "qemu-aarch64-static")

    def test_linux_armv7(self) -> None:
        self.read_on_arm("linux-armv7", "qemu-arm-static")

    def test_windows(self) -> None:
        wine = Wine(until_exit(), self.unpack("windows-x86_64") / "mbdiag.exe")
        self.assertEqual(wine.run(f"{READ} -p COM1").exits(0), FREQUENCY)


if __name__ == "__main__":
    unittest.main()
