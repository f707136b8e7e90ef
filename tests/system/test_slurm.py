"""`run --slurm`, on a real Slurm of one machine."""

import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from lab import eupnea, wait_until


@pytest.fixture
def cluster(start, monkeypatch):
    folder, host = Path(tempfile.mkdtemp(prefix="slurm")), socket.gethostname().split(".")[0]
    folder.chmod(0o755)
    for name in ("state", "spool", "munge"):
        (folder / name).mkdir()
    shutil.chown(folder / "munge", "munge")
    settings = {
        "ClusterName": "eupnea",
        "SlurmctldHost": f"{host}(127.0.0.1)",
        "SlurmUser": "root",
        "AuthInfo": f"socket={folder}/munge/socket",
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "ProctrackType": "proctrack/linuxproc",
        "TaskPlugin": "task/none",
        "SlurmdParameters": "config_overrides",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU",
        "StateSaveLocation": folder / "state",
        "SlurmdSpoolDir": folder / "spool",
        "SlurmctldPidFile": folder / "controller.pid",
        "SlurmdPidFile": folder / "node.pid",
        "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=6",
        "PartitionName": "short Nodes=ALL Default=YES State=UP",
    }
    (folder / "slurm.conf").write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
    monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
    quiet, key, plug = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}, folder / "munge/key", folder / "munge/socket"
    subprocess.run(["mungekey", "--create", "--keyfile", key], user="munge", check=True)
    start(
        "munged",
        "--foreground",
        "--socket",
        plug,
        "--key-file",
        key,
        "--pid-file",
        folder / "munge/pid",
        user="munge",
        cwd=folder,
        **quiet,
    )
    wait_until(plug.exists)
    start("slurmctld", "-D", **quiet)
    start("slurmd", "-D", **quiet)
    wait_until(lambda: subprocess.run(["sinfo", "-h", "-o", "%t"], capture_output=True, check=False).stdout == b"idle\n")


def tables(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.parquet")}


def test_a_dead_task_is_named_and_a_rerun_gives_the_bytes_of_a_local_run(cluster, study, tmp_path):
    odd = Path("""it's "100%a" $(touch escaped); x""")
    odd.mkdir()
    for name in ("data", "subjects.csv", study):
        shutil.move(name, odd)
    eupnea("run", odd / study, "--out", "local")

    refused = eupnea("run", odd / study, "--slurm", "--sbatch=--partition=none", status=2)
    assert "Slurm refused the job" in refused

    # This sbatch cancels one task of the array before it can start.
    Path("bin").mkdir()
    Path("bin/sbatch").write_text(f"""#!/bin/sh
(until job=$(squeue -h -o %F) && [ -n "$job" ]; do sleep 0.2; done; scancel "$job"_2; scontrol release "$job") >/dev/null 2>&1 &
exec {shutil.which("sbatch")} "$@"
""")
    Path("bin/sbatch").chmod(0o755)
    sabotaged = os.environ | {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}"}
    told = eupnea("run", odd / study, "--slurm", "--sbatch=--hold", status=1, env=sabotaged)
    assert told.count(" died") == 1
    assert "task 2 died, with `b02-baseline`" in told
    assert tables(odd / "results") == {}

    assert "6 from the cache" in eupnea("run", odd / study, "--slurm", "--sbatch", "--partition=short")
    assert [log.name for log in (odd / "results/.slurm").glob("*.log")] == ["0.log"]
    assert tables(odd / "results") == tables("local") != {}
    assert not list(tmp_path.rglob("escaped"))
