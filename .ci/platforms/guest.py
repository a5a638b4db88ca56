"""Debian's kernel and udev under QEMU, with 16550 UARTs and FTDI adapters that can be unplugged.

ttyS0 takes our commands, ttyS1 has a meter, ttyS2 is the kernel's console, and ttyS3 has no UART.
"""

import re
import shutil
import socket
import subprocess
from contextlib import ExitStack
from pathlib import Path

from host import HUNG, MBDIAG, TOOLS, BusyLine, Run, end_with, libraries, scratch_folder, simulate, wait_until

PACKAGES = TOOLS / "guest"
MODULES = ["usb-common", "usbcore", "xhci-hcd", "xhci-pci", "usbserial", "ftdi_sio"]
OTHER_FREQUENCY = "60.5"
INIT = f"""#!/bin/busybox sh
/bin/busybox --install -s /bin
chmod 1777 /tmp
mount -t proc proc /proc; mount -t sysfs sysfs /sys; mount -t devtmpfs dev /dev
exec </dev/ttyS0 >/dev/ttyS0 2>&1
stty -echo
systemd-udevd --daemon
for module in {" ".join(MODULES)}; do insmod /modules/$module.ko; done
echo @@0
# In a subshell, because `wait` is unreliable in process 1.
(while read -r line; do
    eval "$line" </dev/null >/tmp/output 2>&1; code=$?
    cat /tmp/output; rm /tmp/output; echo @@$code
done)
poweroff -f
"""


def make_initrd(root: Path) -> Path:
    for folder in "bin", "dev", "etc/udev/rules.d", "modules", "proc", "run", "sys", "tmp":
        (root / folder).mkdir(parents=True)
    shutil.copy(MBDIAG, root / "bin/mbdiag")
    shutil.copy(PACKAGES / "bin/busybox", root / "bin")
    for module in MODULES:
        shutil.copy(next(PACKAGES.glob(f"lib/modules/**/{module}.ko")), root / "modules")
    for rules in "50-udev-default.rules", "60-serial.rules":
        shutil.copy(PACKAGES / "lib/udev/rules.d" / rules, root / "etc/udev/rules.d")
    for name, program in [
        ("agetty", Path("/sbin/agetty")),
        ("setserial", PACKAGES / "bin/setserial"),
        ("systemd-udevd", PACKAGES / "bin/udevadm"),
    ]:
        shutil.copy(program, root / "bin" / name)
        needs = subprocess.check_output(["ldd", program], text=True, env={"LD_LIBRARY_PATH": libraries("guest")})
        for library in re.findall(r"\s(/\S+)", needs):
            copy = root / library.removeprefix(str(PACKAGES)).lstrip("/")
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(library, copy)
    (root / "etc/passwd").write_text("root:x:0:0::/:/bin/sh\npi:x:1000:1000::/tmp:/bin/sh\n")
    (root / "etc/group").write_text("root:x:0:\ntty:x:5:\ndialout:x:20:\npi:x:1000:\n")
    (root / "init").write_text(INIT)
    (root / "init").chmod(0o755)
    initrd = root.with_suffix(".cpio")
    subprocess.run(f"find . | bin/busybox cpio -o -H newc >{initrd} 2>/dev/null", shell=True, cwd=root, check=True)
    return initrd


def read_until(connection: socket.socket, pattern: bytes) -> str:
    received = b""
    while not re.search(pattern, received):
        more = connection.recv(65536)
        assert more, f"QEMU has ended: {received!r}"
        received += more
    return received.decode(errors="replace").replace("\r", "")


class Guest:
    """An adapter's line is `meter`, `other` (a meter at OTHER_FREQUENCY), `ascii` or `busy`."""

    def __init__(self, stack: ExitStack) -> None:
        self.folder = folder = scratch_folder(stack)
        self.busy = BusyLine()
        self.running: str | None = None
        self.plugged: set[str] = set()
        simulate(stack, folder / "uart")
        simulate(stack, folder / "meter")
        simulate(stack, folder / "other", frequency=OTHER_FREQUENCY)
        simulate(stack, folder / "ascii", mode="ascii")
        qemu = TOOLS / "qemu/usr"
        options = f"""
            -L {qemu}/share/qemu -L {qemu}/share/seabios -accel tcg -m 512 -nodefaults -nic none -display none
            -no-reboot -kernel {next(PACKAGES.glob("boot/vmlinuz*"))} -initrd {make_initrd(folder / "root")}
            -serial unix:{folder}/shell,server=on -monitor unix:{folder}/monitor,server=on,wait=off
            -chardev serial,id=uart,path={folder}/uart -device isa-serial,chardev=uart
            -chardev null,id=console -device isa-serial,chardev=console
            -chardev serial,id=busy,path={self.busy.path} -device qemu-xhci
            -D {folder}/trace -trace serial_update_parameters -trace usb_serial_set_* -trace usb_serial_handle_control
        """.split()
        for line in "meter", "other", "ascii":
            options += ["-chardev", f"serial,id={line},path={folder}/{line}"]
        options += ["-append", "console=ttyS2 loglevel=1 panic=-1 mitigations=off cryptomgr.notests"]
        environment = {"LD_LIBRARY_PATH": libraries("qemu"), "QEMU_MODULE_DIR": f"{qemu}/lib/x86_64-linux-gnu/qemu"}
        end_with(stack, subprocess.Popen([qemu / "bin/qemu-system-x86_64", *options], env=environment))
        self.shell = stack.enter_context(self.connect("shell"))
        self.monitor = stack.enter_context(self.connect("monitor"))
        read_until(self.monitor, rb"\(qemu\) ")
        read_until(self.shell, rb"@@0\r\n")
        self.trace_file = stack.enter_context((folder / "trace").open())

    def connect(self, name: str) -> socket.socket:
        connection = socket.socket(socket.AF_UNIX)
        wait_until(lambda: connection.connect_ex(str(self.folder / name)) == 0, f"QEMU's {name}")
        connection.settimeout(HUNG)
        return connection

    def run(self, command: str) -> Run:
        assert self.running is None, f"the guest is stuck in: {self.running}"
        self.running = command
        self.shell.sendall(command.encode() + b"\n")
        text, code = read_until(self.shell, rb"@@\d+\r\n").rsplit("@@", 1)
        self.running = None
        return Run(int(code), text)

    def wait_for(self, condition: str) -> None:
        wait_until(lambda: self.run(condition).code == 0, condition)

    def tell_qemu(self, command: str) -> None:
        def is_done() -> bool:
            self.monitor.sendall(command.encode() + b"\n")
            answer = read_until(self.monitor, rb"\n\(qemu\) ")
            # QEMU releases an unplugged adapter a little after the guest has seen it go.
            assert "Error" not in answer or "is in use" in answer, answer
            return "Error" not in answer

        wait_until(is_done, command)

    def plug(self, line: str = "meter", serial: str = "A1B2C3", usb_socket: int = 1) -> str:
        """Returns the adapter's name, once udev has set it up."""
        self.tell_qemu(
            f"device_add usb-serial,id={line},chardev={line},serial={serial},port={usb_socket},always-plugged=on"
        )
        self.plugged.add(line)
        link = f"/dev/serial/by-id/*_{serial}-*"
        self.wait_for(f"test -e {link}")
        return self.run(f"realpath {link}").exits(0)

    def unplug(self, line: str = "meter") -> None:
        self.tell_qemu(f"device_del {line}")
        self.plugged.remove(line)
        self.wait_for(f"test $(ls /dev/serial/by-id 2>/dev/null | wc -l) = {len(self.plugged)}")

    def chip_was_told(self) -> str:
        """QEMU's log of the drivers' commands to the chips, since the last call."""
        return self.trace_file.read()
