"""A Wine prefix with a meter on COM1 and another master on COM10."""

import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

from host import TOOLS, BusyLine, Run, libraries, scratch_folder, simulate

PROGRAMS = TOOLS / "wine/usr/lib/wine"
PORTS = "COM1", "COM10"
# Rust's standard library imports this from Windows 10, and Wine 8 lacks it.
PROCESS_PRNG = b"""
char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *buffer, unsigned long long size) { return SystemFunction036(buffer, size); }
"""


def add_libraries(system32: Path) -> None:
    system32.mkdir(parents=True)
    # Debian's package would copy this as it is installed.
    shutil.copy(TOOLS / "wine/usr/x86_64-w64-mingw32/lib/zlib1.dll", system32)
    compiler = TOOLS / "mingw/usr/bin/x86_64-w64-mingw32-gcc-win32"
    Run.of([compiler, "-xc", "-", "-shared", "-o", system32 / "bcryptprimitives.dll"], PROCESS_PRNG).exits(0)


class Wine:
    def __init__(self, stack: ExitStack, exe: Path) -> None:
        self.exe = exe
        self.folder = folder = scratch_folder(stack)
        self.environment = {
            "HOME": str(folder),
            "LANG": "C.UTF-8",
            "LD_LIBRARY_PATH": libraries("wine"),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",
            "WINELOADER": str(PROGRAMS / "wine64"),
            "WINEPREFIX": str(folder / "prefix"),
        }
        simulate(stack, folder / "COM1")
        self.busy = BusyLine()
        (folder / "COM10").symlink_to(self.busy.path)
        add_libraries(folder / "prefix/drive_c/windows/system32")

        # This prefix has its own server, so --kill affects no other.
        for last_to_first in "--wait", "--kill":
            stack.callback(subprocess.run, [PROGRAMS / "wineserver", last_to_first], env=self.environment)
        self.tool("wine64", "wineboot", "--init")
        for port in PORTS:
            self.tool("wine64", "reg", "add", r"HKLM\Software\Wine\Ports", "/v", port, "/d", str(folder / port))
        # Wine reads them when it starts.
        self.tool("wineserver", "--wait")
        self.tool("wineserver", "--persistent")
        self.tool("wine64", "wineboot")
        # Wine links the host's own ports too, and no case may reach one.
        for link in (folder / "prefix/dosdevices").glob("com*"):
            if link.readlink().parent != folder:
                link.unlink()

    def tool(self, name: str, *arguments: str) -> None:
        # Not a pipe, which the programs that Wine leaves running would hold open.
        with open(self.folder / "log", "w") as log:
            code = subprocess.call([PROGRAMS / name, *arguments], env=self.environment, stdout=log, stderr=log)
        assert code == 0, f"{name} {arguments}: {(self.folder / 'log').read_text()}"

    def command(self, arguments: str) -> list[str | Path]:
        return [PROGRAMS / "wine64", self.exe, *arguments.split()]

    def run(self, arguments: str, stdin: bytes = b"", **environment: str) -> Run:
        return Run.of(self.command(arguments), stdin, self.environment | environment)
