"""The Comedi driver, against the kernel's own comedi_test board."""

import re

import guest
import numpy as np
import pytest
from lab import Stored, session

SCRIPT = """
eupnea devices
for name in stream schedule wrong; do eupnea record /$name.yaml --out /store; done
eupnea record /overrun.yaml --out /store & recorder=$!
until [ -n "$(find /store/overrun -name journal -size +8k 2>/dev/null)" ]; do sleep 0.1; done
kill -STOP $recorder; sleep 2; kill -CONT $recorder; wait $recorder
"""


def write_sessions():
    board = {"driver": "comedi"}
    two = [{"input": 0, "name": "saw"}, {"input": 1, "name": "square", "range": [-5, 5]}]
    session("stream", board, rate_hz=360, duration_s=3, channels=two)
    session("overrun", board | {"buffer_bytes": 4096}, rate_hz=1000, duration_s=6, channels=two)
    session("wrong", board, rate_hz=100, channels=[{"input": 0, "name": "a", "range": [-3, 3]}])
    # A single read gives back what was last written to the analog output, so a lead shows the code that it was read under.
    steps = []
    for lead, count in enumerate([0x4000, 0xC000]):
        write = {"subdevice": 1, "line": 0, "value": count}
        steps += [{"at_ms": 20 * lead, "write": write}, {"at_ms": 20 * lead + 14, "read": f"lead{lead}"}]
    leads = [{"input": 0, "name": f"lead{lead}"} for lead in range(2)]
    session("schedule", board, duration_s=2, channels=leads, schedule={"period_ms": 40, "tolerance_ms": 500, "steps": steps})


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return guest.run(tmp_path_factory.mktemp("comedi"), write_sessions, SCRIPT)


def test_the_board_is_listed_and_a_range_that_it_lacks_is_refused(store):
    log = (store / "log").read_text()
    assert re.search(r"/dev/comedi0 +comedi_test .*8 analog inputs", log)
    assert "give one of [[-10.0, 10.0], [-5.0, 5.0]]" in log


def test_a_stream_has_every_sample_in_volts_at_the_boards_own_rate(store):
    found = Stored(store / "stream")
    rate_hz = found.about["channels"][0]["rate_hz"]
    assert rate_hz == pytest.approx(1e9 / 2_778_000)
    assert len(found.events) == 0
    assert set(found.values["square"].round(2)) == {-1, 1}
    # The sawtooth climbs 2 V in 0.1 s, so a lost sample would show as a step of twice the size.
    assert np.diff(found.values["saw"]) % 2 == pytest.approx(20 / rate_hz, abs=0.004)
    assert len(found.values["saw"]) == round(3 * rate_hz)


def test_an_overrun_is_a_gap_and_the_recording_goes_on(store):
    found = Stored(store / "overrun")
    assert set(found.events.label) == {"gap"}
    assert found.values["saw"].isna().sum() == round(1000 * found.events.duration_s.sum()) > 500
    assert len(found.values["saw"]) == 6000


def test_a_schedule_reads_each_lead_under_its_own_code_and_reports_its_jitter(store):
    found = Stored(store / "schedule")
    assert [set(values.dropna().round(2)) for values in found.values.values()] == [{-5}, {5}]
    assert [(c["rate_hz"], c["time_offset_s"]) for c in found.about["channels"]] == [(25, 0.014), (25, 0.034)]
    lateness = found.about["notes"]["read_lateness_ms"]
    assert 0 < lateness["mean"] <= lateness["most"]
