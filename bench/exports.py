#!/usr/bin/env python3
"""Checks `mbdiag profile export` with the programs themselves, for every built-in profile and one of each encoding.

Usage: exports.py HOME_ASSISTANT_PYTHON ESPHOME

The arguments are the Python of an environment that has `homeassistant` and the requirements of its modbus
integration, and the `esphome` command. Home Assistant validates the export with its schema, and its own sensor code
decodes the registers of the simulator. ESPHome validates it with `esphome config`.
"""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

from common import MBDIAG, finish, report

ENCODINGS = str(Path(__file__).parent.parent / "tests/data/programs/encodings.toml")

# Runs in Home Assistant's environment. For each file, it prints the value of each sensor.
DECODE = """
import json, sys
from unittest.mock import MagicMock
from homeassistant.components.modbus.schemas import CONFIG_SCHEMA
from homeassistant.components.modbus.sensor import ModbusRegisterSensor
from homeassistant.util.yaml import load_yaml

results = []
for path, registers in json.load(sys.stdin):
    values = {}
    for entry in CONFIG_SCHEMA(load_yaml(path))["modbus"][0].get("sensors", []):
        sensor = ModbusRegisterSensor(MagicMock(), MagicMock(), entry, 0)
        words = [registers[f"{entry['input_type']} {entry['address'] + n}"] for n in range(entry["count"])]
        values[entry["name"]] = sensor.unpack_structure_result(words, sensor._scale, sensor._offset)
    results.append(values)
print(json.dumps(results))
"""


def mbdiag(*arguments: str) -> str:
    return subprocess.run([MBDIAG, *arguments], capture_output=True, text=True, check=True).stdout


def export(device: str, target: str, folder: Path) -> Path:
    path = folder / f"{Path(device).stem}-{target}.yaml"
    path.write_text(mbdiag("profile", "export", device, "--to", target))
    return path


def simulate(device: str, exported: Path) -> tuple[dict[str, object], dict[str, int]]:
    """The values of the original profile, and the registers at the addresses of the export."""
    link = str(exported.with_suffix(".tty"))
    command = [MBDIAG, "simulate", "-d", device, "--link", link]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as simulator:
        try:
            assert simulator.stderr
            simulator.stderr.readline()
            original, copy = (
                json.loads(mbdiag("read", "-d", it, "-p", link, "--json")) for it in (device, str(exported))
            )
        finally:
            simulator.terminate()
    registers = {}
    for point in copy["values"]:
        raw = bytes.fromhex(point["raw"])
        for n in range(len(raw) // 2):
            registers[f"{point['table']} {point['address'] + n}"] = int.from_bytes(raw[2 * n : 2 * n + 2])
    return {point["name"]: point["value"] for point in original["values"]}, registers


def agrees(ours: object, theirs: str | None) -> bool:
    if isinstance(ours, int | float) and theirs is not None:
        return math.isclose(ours, float(theirs), rel_tol=1e-6, abs_tol=1e-4)
    return ours == (theirs and theirs.rstrip("\0 "))


def check_home_assistant(python: str, devices: list[str], folder: Path) -> None:
    paths = [export(device, "home-assistant", folder) for device in devices]
    reads = [simulate(device, path) for device, path in zip(devices, paths)]
    work = json.dumps([(str(path), registers) for path, (_, registers) in zip(paths, reads)])
    output = subprocess.run([python, "-c", DECODE], input=work, stdout=subprocess.PIPE, text=True, check=True).stdout
    pairs = [
        (name, ours[name], value)
        for (ours, _), theirs in zip(reads, json.loads(output))
        for name, value in theirs.items()
    ]
    different = [pair for pair in pairs if not agrees(pair[1], pair[2])]
    report("Home Assistant: files that pass its schema", str(len(paths)))
    report(
        "Home Assistant: sensors that differ", f"{len(different)} of {len(pairs)} {different[:5]}", "0", not different
    )


def check_esphome(esphome: str, devices: list[str], folder: Path) -> None:
    failed = []
    for device in devices:
        run = subprocess.run(
            [esphome, "config", export(device, "esphome", folder)], capture_output=True, text=True, check=False
        )
        if run.returncode != 0:
            failed.append(device)
            print(run.stdout[-1000:], run.stderr[-1000:])
    report("ESPHome: files that `esphome config` refuses", f"{len(failed)} of {len(devices)}", "0", not failed)


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    devices = [*mbdiag("profile", "list", "-f", "value").split(), ENCODINGS]
    with tempfile.TemporaryDirectory() as folder:
        check_home_assistant(sys.argv[1], devices, Path(folder))
        check_esphome(sys.argv[2], devices, Path(folder))
    finish()


if __name__ == "__main__":
    main()
