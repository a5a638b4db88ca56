"""What the emulated systems share: the unpacked tools, and the lines that their ports lead to."""

import atexit
import os
import shutil
import subprocess
import tempfile
import threading
import time
import tty
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

TOOLS = Path(os.environ["MBDIAG_TOOLCHAINS"])
MBDIAG = Path(os.environ["MBDIAG_LINUX"])
HUNG = 60
"""Seconds after which a case fails. It only guards against a hang."""

READ = "read -d nd1 frequency -u 18 -f value --timeout 5s"
FREQUENCY = "49.87"
"""Not the profile's own example, so it can only come from the line."""
FRAME = bytes.fromhex("12 03 10 64 00 02 83 B7")


@dataclass
class Run:
    code: int
    text: str
    """Both stdout and stderr."""

    @staticmethod
    def of(command: list[str | Path], stdin: bytes = b"", environment: dict[str, str] | None = None) -> "Run":
        done = subprocess.run(
            command,
            input=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment,
            timeout=HUNG,
            check=False,
        )
        return Run(done.returncode, done.stdout.decode())

    def exits(self, code: int, *words: str, without: str | None = None) -> str:
        assert self.code == code, f"exit code {self.code}, not {code}:\n{self.text}"
        for word in words:
            assert word in self.text, f"no {word!r} in:\n{self.text}"
        assert without is None or without not in self.text, f"{without!r} in:\n{self.text}"
        return self.text.strip()


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + HUNG
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.05)


def libraries(name: str) -> str:
    """LD_LIBRARY_PATH for the packages unpacked under that name."""
    return f"{TOOLS}/{name}/usr/lib/x86_64-linux-gnu:{TOOLS}/{name}/lib/x86_64-linux-gnu"


def until_exit() -> ExitStack:
    """Unlike unittest's own clean-ups, it is closed after Ctrl-C too."""
    stack = ExitStack()
    atexit.register(stack.close)
    return stack


def scratch_folder(stack: ExitStack) -> Path:
    """Not a TemporaryDirectory, which removes itself at exit before the programs that use it have ended."""
    folder = tempfile.mkdtemp()
    stack.callback(shutil.rmtree, folder)
    return Path(folder)


def end_with(stack: ExitStack, process: "subprocess.Popen[bytes]") -> None:
    stack.enter_context(process)
    stack.callback(process.terminate)


def simulate(stack: ExitStack, link: Path, frequency: str = FREQUENCY, mode: str = "rtu") -> None:
    """Puts a meter, unit 18, on a pseudo-terminal at `link`."""
    options = f"simulate -d nd1 -u 18 -m {mode} --set frequency={frequency} --link".split()
    end_with(stack, subprocess.Popen([MBDIAG, *options, link], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
    wait_until(link.exists, "simulate")


class BusyLine:
    """A line on which another master sends continuously."""

    def __init__(self) -> None:
        self.master, slave = os.openpty()
        tty.setraw(slave)
        os.set_blocking(self.master, False)
        self.path = os.ttyname(slave)
        threading.Thread(target=self.chatter, daemon=True).start()

    def chatter(self) -> None:
        while True:
            with suppress(BlockingIOError):
                os.write(self.master, FRAME)
            time.sleep(0.012)

    def transmitted(self) -> bytes:
        """What the guest has sent since the last call."""
        with suppress(BlockingIOError):
            return os.read(self.master, 65536)
        return b""
