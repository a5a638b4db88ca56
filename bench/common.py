"""What the benchmarks share: the binary under test, and how a target is reported."""

import os
import sys
from pathlib import Path

MBDIAG = os.environ.get("MBDIAG", str(Path(__file__).parent.parent / "target/release/mbdiag"))

missed: list[str] = []


def report(what: str, figure: str, target: str = "", met: bool = True) -> None:
    verdict = f"  (target: {target}; {'met' if met else 'MISSED'})" if target else ""
    print(f"{what:<44} {figure}{verdict}", flush=True)
    if not met:
        missed.append(what)


def finish() -> None:
    sys.exit(1 if missed else 0)


def mbpoll(baud: int, *arguments: str) -> list[str]:
    """An mbpoll command line for the emulated line, with wire addresses."""
    return ["mbpoll", "-m", "rtu", "-b", str(baud), "-P", "none", "-0", *arguments, "{port}"]
