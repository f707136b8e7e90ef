import shutil
import socket
import subprocess

import pytest
from lab import REPOSITORY
from playwright.sync_api import sync_playwright


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "run these tests through tests/system/run"
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def study(tmp_path):
    """The neonatal example, in the current folder."""
    shutil.copytree(REPOSITORY / "studies/neonatal", tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("results"))
    return "study.yaml"


@pytest.fixture
def start():
    """Starts processes, and ends them after the test."""
    started = []

    def one(*command, **options):
        started.append(subprocess.Popen(list(map(str, command)), **options))
        return started[-1]

    yield one
    for process in reversed(started):
        process.terminate()
        process.wait(30)


@pytest.fixture
def browser():
    """A Chromium, whose pages must raise no error."""
    with sync_playwright() as playwright:
        context = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_context(
            viewport={"width": 1500, "height": 900}
        )
        errors = []
        context.on("weberror", lambda error: errors.append(error.error))
        yield context
        assert errors == []
