"""Runs the command, and reads what it stores without its help."""

import json
import os
import subprocess
import time
from pathlib import Path

import pandas as pd

PROGRAM = os.environ["EUPNEA"]
TOOLS = Path(os.environ["EUPNEA_TOOLS"])
RSCRIPT = TOOLS / "r/bin/Rscript"
REPOSITORY = Path(__file__).resolve().parents[2]


def eupnea(*arguments, status=0, **options):
    done = subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True, text=True, timeout=300, check=False, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stderr + done.stdout


def session(name, device, **more):
    """Writes a session file, in the JSON that YAML also is."""
    Path(f"{name}.yaml").write_text(json.dumps({"version": 1, "name": name, "device": device, **more}))
    return f"{name}.yaml"


class Stored:
    def __init__(self, folder):
        self.about = json.loads(Path(folder, "recording.json").read_text())
        self.events = pd.read_parquet(Path(folder, "events.parquet"))
        self.values = {c["name"]: pd.read_parquet(Path(folder, c["file"]))[c["column"]] for c in self.about["channels"]}


def wait_until(condition, limit_s=60):
    deadline = time.monotonic() + limit_s
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
