"""The tarball and the .deb of `make dist`, unpacked and not installed."""

import configparser
import shutil
import subprocess
import tarfile

import pytest
from harness import ROOT
from harness.paths import BINARY
from harness.results import count_nodes, query


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    out = tmp_path_factory.mktemp("dist")
    # Most of a debug binary is symbols, which take long to compress.
    subprocess.run(["strip", "-o", out / "weft", BINARY], check=True)
    subprocess.run([ROOT / "scripts/dist.sh", out / "weft", out], check=True)
    yield out
    shutil.rmtree(out)


def assert_serves(server, binary):
    server.command = [binary]
    server.start()
    query(server.wire(), "CREATE ()")
    server.restart()
    assert count_nodes(server.wire()) == 1


def test_the_tarball_has_a_server_and_its_manual(packages, new_server):
    with tarfile.open(next(packages.glob("*.tar.gz"))) as archive:
        archive.extractall(packages / "tar")
    [folder] = (packages / "tar").iterdir()
    assert (folder / "docs/install.md").exists()
    assert_serves(new_server(folder / "conf/weft.conf"), folder / "weft")


@pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="dpkg is absent")
def test_the_units_command_starts_the_packaged_server(packages, new_server):
    [package], root = packages.glob("*.deb"), packages / "deb"
    subprocess.run(["dpkg-deb", "--raw-extract", package, root], check=True)
    unit = configparser.ConfigParser()
    unit.read(root / "usr/lib/systemd/system/weft.service")
    binary, settings, *flags = unit["Service"]["ExecStart"].split()

    assert (root / "DEBIAN/conffiles").read_text().split() == [settings]
    assert "libc6" in (root / "DEBIAN/control").read_text()
    lines = (root / settings[1:]).read_text().splitlines()
    in_force = [line for line in lines if line and not line.startswith("#")]
    assert in_force == [f"dir /var/lib/{unit['Service']['StateDirectory']}"]
    assert_serves(new_server(root / settings[1:], *flags), root / binary[1:])
