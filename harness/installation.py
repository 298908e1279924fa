"""This copy of satlab: its version, its processor, and whether Python finds its packages."""

import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

VERSION = "0.4.0"


@cache
def processor() -> str:
    with suppress(OSError, KeyError), Path("/proc/cpuinfo").open() as lines:
        fields = {k.strip(): v.strip() for k, _, v in (x.partition(":") for x in islice(lines, 20))}
        if "model name" in fields and "cpu family" in fields:  # virtual machines have vague names
            return (
                f"{fields['model name']} (family {fields['cpu family']}, model {fields['model']})"
            )
        if "CPU part" in fields:
            maker, part = fields["CPU implementer"], fields["CPU part"]
            return f"{platform.machine()} (maker {maker}, part {part})"
    if platform.system() == "Darwin":  # `platform.processor` is "arm" for every Apple chip
        with suppress(OSError, subprocess.SubprocessError):
            command = "/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"
            return subprocess.check_output(command, text=True, timeout=10).strip()
    return platform.processor() or platform.machine()


def check_packages() -> None:
    """satlab's packages have common names, so a file in the user's own folder can hide one."""
    root = Path(__file__).resolve().parents[1]
    for name in ("solvers", "generators"):
        found = find_spec(name)
        if found and found.origin and Path(found.origin).resolve() != root / name / "__init__.py":
            raise ImportError(
                f"{found.origin} hides satlab's package `{name}`; give yours another name, "
                f"such as my_{name}"
            )
