"""LSL against pylsl, a sound card through ALSA's file plugin, and the live screen in a terminal."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pylsl
from lab import PROGRAM, REPOSITORY, Stored, eupnea, session, wait_until


def test_lsl_keeps_values_and_labels_and_a_skip_is_a_gap(start):
    info = pylsl.StreamInfo("belt", "Respiration", 2, 100, "float32", "belt-1")
    info.set_channel_labels(["chest", "belly"])
    info.set_channel_units(["mV", "mV"])
    outlet = pylsl.StreamOutlet(info)
    assert "belt" not in eupnea("devices")
    assert "2 channels at 100 Hz" in eupnea("devices", "--network")

    recorder = start(PROGRAM, "record", session("bed", {"driver": "lsl", "stream": "belt"}), "--out", "store")
    assert outlet.wait_for_consumers(30)
    began_s = pylsl.local_clock()
    for number in [*range(300), *range(350, 600)]:
        outlet.push_sample([number, -number], began_s + number / 100)
    wait_until(lambda: Path("store/bed/journal").exists() and '"samples": 600' in eupnea("info", "store/bed", "--json"))
    del outlet
    assert recorder.wait(90) == 1, "a sender that goes away is a fault"

    found = Stored("store/bed")
    expected = np.where((np.arange(600) // 50) == 6, np.nan, np.arange(600))
    assert np.array_equal(found.values["belly"], -expected, equal_nan=True)
    assert found.events.to_numpy().tolist() == [[3.0, 0.5, "gap"]]
    assert found.about["channels"][0]["unit"] == "mV"


def wait_for_samples(folder, count):
    def has_them():
        return re.search(rf'"samples": {count}\b', eupnea("info", folder, "--json"))

    wait_until(lambda: Path(folder, "journal").exists() and has_them())


def test_a_sound_card_is_recorded_bit_for_bit(tmp_path, start):
    counts = np.random.default_rng(0).integers(-32768, 32768, (48000, 2)).astype("<i2")
    plugin = f'type file\nslave.pcm {{ type null }}\nfile "/dev/null"\ninfile "{tmp_path}/in.raw"\nformat "raw"'
    Path("alsa.conf").write_text(f"pcm.!default {{\n{plugin}\n}}\n")
    channels = [{"input": 1, "name": "throat"}, {"input": 0, "name": "room"}]
    file = session("night", {"driver": "audio"}, rate_hz=48000, duration_s=1, channels=channels)
    environment = os.environ | {"ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")}

    # The null card has no clock, and each of its buffers is one frame. So it reads from a pipe, which gets
    # fewer frames than the driver's queue holds, and more only when those have been recorded.
    step = 4000
    os.mkfifo("in.raw")
    with open("in.raw", "r+b", buffering=0) as pipe:
        recorder = start(PROGRAM, "record", file, "--out", "store", env=environment)
        for first in range(0, len(counts), step):
            if first > 0:
                wait_for_samples("store/night", first)
            pipe.write((counts[first : first + step].astype("<f4") / 32768).tobytes())
    assert recorder.wait(60) == 0

    found = Stored("store/night").values
    assert np.array_equal(np.column_stack([found["room"], found["throat"]]) * 32768, counts)


def test_the_screen_shows_traces_and_takes_a_marker(tmp_path):
    def tmux(*arguments):
        return subprocess.check_output(["tmux", "-u", "-S", tmp_path / "tmux", *arguments], text=True)

    command = shlex.join([PROGRAM, "record", str(REPOSITORY / "studies/sessions/rehearsal.yaml"), "--out", "store"])
    tmux("new-session", "-d", "-x", "110", "-y", "32", command)
    try:
        wait_until(lambda: "0:00:02" in tmux("capture-pane", "-p"))
        tmux("send-keys", "Space")
        wait_until(lambda: "1 marker" in tmux("capture-pane", "-p"))
        screen = tmux("capture-pane", "-p")
    finally:
        tmux("send-keys", "C-c")
    print(screen)
    assert all(part in screen for part in ("Diaphragm", "measured", "GB free"))
    assert sum("\u2801" <= character <= "\u28ff" for character in screen) > 100
    wait_until(Path("store/rehearsal/recording.json").exists)
    assert list(Stored("store/rehearsal").events.label) == ["marker 1"]
