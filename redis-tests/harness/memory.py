"""A process's memory, as Linux reports it."""

import re
from pathlib import Path


def resident_bytes(pid: int, field: str = "VmRSS") -> int:
    """With `VmHWM`, its peak."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(rf"{field}:\s*(\d+)", status)[0]) * 1024
