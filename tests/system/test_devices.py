"""LSL against pylsl, a sound card through ALSA's file plugin, and the live screen in a terminal."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pylsl
import pytest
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


def test_lsl_stamps_that_jitter_and_drift_are_no_gaps_and_a_loss_is(start):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("loose", "Respiration", 1, 250, "float32", "loose-1"))
    file = session("bed", {"driver": "lsl", "stream": "loose"}, duration_s=20)
    recorder = start(PROGRAM, "record", file, "--out", "store")
    assert outlet.wait_for_consumers(30)
    began_s = pylsl.local_clock()
    late_s = np.random.default_rng(0).uniform(0, 0.016, 6000)
    for number in [*range(3000), *range(3100, 6000)]:
        outlet.push_sample([number], began_s + 1.0005 * number / 250 + late_s[number])
    assert recorder.wait(90) == 0

    found = Stored("store/bed")
    [(start_s, length_s, label)] = found.events.to_numpy().tolist()
    assert (start_s, label) == (12.0, "gap")
    assert abs(length_s - 0.4) <= 1 / 250 + 1e-9
    [values] = found.values.values()
    assert np.array_equal(values[:3000], np.arange(3000))


def test_two_lsl_streams_of_one_name_are_refused_until_one_is_chosen(start):
    outlets = [pylsl.StreamOutlet(pylsl.StreamInfo("twin", "Respiration", 1, 100, "float32", bed)) for bed in ("bed-1", "bed-2")]
    said = eupnea("record", session("any", {"driver": "lsl", "stream": "twin"}), "--out", "store", status=2)
    assert "bed-1" in said and "bed-2" in said

    file = session("second", {"driver": "lsl", "stream": "twin", "source_id": "bed-2"}, duration_s=1)
    recorder = start(PROGRAM, "record", file, "--out", "store")
    assert outlets[1].wait_for_consumers(30)
    began_s = pylsl.local_clock()
    for number in range(300):
        outlets[1].push_sample([2], began_s + number / 100)
    assert recorder.wait(90) == 0
    [values] = Stored("store/second").values.values()
    assert list(values) == [2] * 100


def wait_for_samples(folder, count):
    def has_them():
        return re.search(rf'"samples": {count}\b', eupnea("info", folder, "--json"))

    wait_until(lambda: Path(folder, "journal").exists() and has_them())


def with_card(plugin):
    """An environment in which this ALSA plugin is the sound card."""
    Path("alsa.conf").write_text(f"pcm.!default {{ {plugin} }}\n")
    return os.environ | {"ALSA_CONFIG_PATH": str(Path("alsa.conf").resolve())}


@pytest.mark.parametrize("whole_numbers_only", [False, True])
def test_a_sound_card_is_recorded_bit_for_bit(tmp_path, start, whole_numbers_only):
    counts = np.random.default_rng(0).integers(-32768, 32768, (48000, 2)).astype("<i2")
    # The linear plugin offers no floating point, and of what it offers the driver takes 32 bits.
    card = "type linear slave { format S32_LE pcm { type null } }" if whole_numbers_only else "type null"
    environment = with_card(f'type file slave.pcm {{ {card} }} file "/dev/null" infile "{tmp_path}/in.raw" format "raw"')
    samples = counts.astype("<i4") << 16 if whole_numbers_only else counts.astype("<f4") / 32768
    channels = [{"input": 1, "name": "throat"}, {"input": 0, "name": "room"}]
    file = session("night", {"driver": "audio"}, rate_hz=48000, duration_s=1, channels=channels)

    # The null card has no clock, and each of its buffers is one frame. So it reads from a pipe, which gets
    # fewer frames than the driver's queue holds, and more only when those have been recorded.
    step = 4000
    os.mkfifo("in.raw")
    with open("in.raw", "r+b", buffering=0) as pipe:
        recorder = start(PROGRAM, "record", file, "--out", "store", env=environment)
        for first in range(0, len(counts), step):
            if first > 0:
                wait_for_samples("store/night", first)
            pipe.write(samples[first : first + step].tobytes())
    assert recorder.wait(60) == 0

    found = Stored("store/night").values
    assert np.array_equal(np.column_stack([found["room"], found["throat"]]) * 32768, counts)


def test_the_screen_shows_traces_and_takes_a_marker(tmp_path):
    def tmux(*arguments):
        return subprocess.check_output(["tmux", "-u", "-S", tmp_path / "tmux", *arguments], text=True)

    command = shlex.join([PROGRAM, "record", str(REPOSITORY / "studies/sessions/rehearsal.yaml"), "--out", "store"])
    tmux("new-session", "-d", "-x", "130", "-y", "32", command)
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
