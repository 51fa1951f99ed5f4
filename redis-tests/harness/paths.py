"""Where the binary and the public test data are."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).absolute().parents[2]
BINARY = Path(os.environ.get("WEFT_BIN", ROOT / "target/release/weft")).absolute()


def shared_data(name: str) -> Path:
    """A folder of public data. The calling test is skipped if it is absent."""
    path = ROOT.parent / "shared/data" / name
    if not path.exists():
        pytest.skip(f"{path} is absent")
    return path
