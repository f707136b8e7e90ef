"""Disks that are really full, or really read-only."""

import contextlib
import subprocess
from pathlib import Path

import pytest
from lab import PROGRAM, eupnea, session, wait_until


@pytest.fixture
def disk(tmp_path):
    folder = tmp_path / "disk"
    folder.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "none", folder], check=True)
    yield folder
    subprocess.run(["umount", folder], check=True)


def fill(disk):
    with contextlib.suppress(OSError):
        (disk / "ballast").write_bytes(bytes(9 << 20))


def test_a_run_leaves_the_earlier_results_and_says_why(disk, study):
    eupnea("run", study, "--out", disk)
    before = {path: path.read_bytes() for path in disk.glob("[a-z]*.*")}
    Path(study).write_text(Path(study).read_text().replace("scale: 0.4", "scale: 0.5"))
    fill(disk)
    assert "the disk is full" in eupnea("run", study, "--out", disk, status=2)
    subprocess.run(["mount", "-o", "remount,ro", disk], check=True)
    assert "Read-only file system" in eupnea("run", study, "--out", disk, status=2)
    assert {path: path.read_bytes() for path in before} == before != {}


def test_a_recording_ends_with_its_samples_kept(disk, study, start):
    replay = {"driver": "replay", "file": "data/b01/baseline.wdq"}
    assert "MB are free" in eupnea("record", session("long", replay, duration_s=3600), "--out", disk, status=2)
    recorder = start(PROGRAM, "record", session("bed", replay, duration_s=25), "--out", disk, stderr=subprocess.PIPE, text=True)
    journal = disk / "bed/journal"
    wait_until(lambda: journal.exists() and journal.stat().st_size > 60_000)
    fill(disk)
    assert "the disk is full" in recorder.communicate(timeout=60)[1]
    assert recorder.returncode == 1
    assert "1 converted" in eupnea("convert", disk / "bed", "--out", "copy")
