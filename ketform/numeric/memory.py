"""How much memory may be used, and the refusal of anything larger."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from ketform.errors import KetformError

_ALWAYS_FITS = 1 << 25
_ROOT = Path("/")


def fits(size: int) -> bool:
    return size <= _ALWAYS_FITS or size <= available()


def require(size: int, what: str, operation: str, remedy: str) -> None:
    """Refuse to go on unless `size` bytes can be had."""
    if not fits(size):
        raise KetformError(
            operation,
            f"{what} needs {in_units(size)} of memory, and {in_units(available())} is available",
            remedy,
        )


def in_units(size: int) -> str:
    """
    >>> in_units(3 << 29), in_units(1 << 200)
    ('1.5 GiB', '2^200 bytes')
    """
    if size >> 70:
        return f"2^{size.bit_length() - 1} bytes"
    power = max(size.bit_length() - 1, 0) // 10
    unit = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")[power]
    return f"{size / 1024**power:.4g} {unit}"


def available(root: Path = _ROOT) -> int:
    """The bytes that this process can still take: the least that any limit on it leaves."""
    return max(0, min([_machine(root), *_control_groups(root), *_address_space(root)]))


def _text(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""


def _field(path: Path, name: str) -> int | None:
    """The number after `name` in a file with one name and one number on each line."""
    rows = (line.split() for line in _text(path).splitlines())
    return next((int(row[1]) for row in rows if row[:1] == [name]), None)


def _machine(root: Path) -> int:
    kilobytes = _field(root / "proc/meminfo", "MemAvailable:")
    if kilobytes is not None:
        return kilobytes << 10
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, OSError, ValueError):
        return 1 << 42  # Unknown: the allocation itself decides.


def _control_groups(root: Path) -> Iterator[int]:
    """What the process's control group and each one above it leave. File caches can be had back."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            mount, limit, usage, cache = "", "max", "current", "inactive_file"
        elif "memory" in controllers.split(","):
            mount, limit, usage = "memory", "limit_in_bytes", "usage_in_bytes"
            cache = "total_inactive_file"
        else:
            continue
        group = Path(path.lstrip("/"))
        for level in (group, *group.parents):
            folder = root / "sys/fs/cgroup" / mount / level
            if (most := _text(folder / f"memory.{limit}")).isdigit():
                used = int(_text(folder / f"memory.{usage}") or 0)
                yield int(most) - used + (_field(folder / "memory.stat", cache) or 0)


def _address_space(root: Path) -> Iterator[int]:
    if sys.platform != "win32":
        import resource

        most = resource.getrlimit(resource.RLIMIT_AS)[0]
        if most != resource.RLIM_INFINITY:
            yield most - ((_field(root / "proc/self/status", "VmSize:") or 0) << 10)
