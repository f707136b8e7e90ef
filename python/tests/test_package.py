"""The installed wheel. `python/check` runs these."""

import multiprocessing
import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import eupnea
import numpy as np
import pyarrow.parquet as pq
import pytest

REPOSITORY = Path(__file__).resolve().parents[2]
COMMAND = Path(sys.executable).parent / "eupnea"
FROM_FLOW = {"population": "adult", "breaths": {"flow": "flow"}}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    assert REPOSITORY not in Path(eupnea.__file__).parents
    monkeypatch.chdir(tmp_path)


def example(name):
    shutil.copytree(REPOSITORY / "studies" / name, name, ignore=shutil.ignore_patterns("results"))
    return f"{name}/study.yaml"


def flow(duration_s=60):
    """A breath of 500 mL every four seconds, in L/s at 100 Hz."""
    return np.pi / 8 * np.sin(2 * np.pi * (np.arange(100 * duration_s) / 400 - 0.1))


def analysed(values, **more):
    return eupnea.analyse({"flow": eupnea.Signal(values, 100, "L/s")}, **FROM_FLOW | more)


@pytest.mark.parametrize("name", [path.parent.name for path in sorted(REPOSITORY.glob("studies/*/study.yaml"))])
@pytest.mark.filterwarnings("ignore::eupnea.AnalysisWarning")
def test_the_tables_are_the_commands(name):
    subprocess.run([COMMAND, "run", example(name), "--out", "theirs"], check=True)
    results = eupnea.run(f"{name}/study.yaml")
    assert set(results) == {path.stem for path in Path("theirs").glob("*.parquet")}
    for table in results:
        assert results[table].equals(pq.read_table(f"theirs/{table}.parquet")), table
    assert (results.folder / "report.html").exists()


def test_arrays_a_dict_and_a_file_give_the_same_breaths():
    np.savetxt("ada.txt", flow())
    setup = {
        "read": {"rate_hz": np.int64(100)},
        "channels": {"flow": {"from": 1, "unit": "L/s"}},
        "analyses": {"breaths": {"flow": "flow"}},
    }
    study = {"version": 1, "population": "adult", "setups": {"rig": setup}, "recordings": [{"file": Path("ada.txt")}]}
    tables = [results.breaths.drop(["subject", "recording"]) for results in (eupnea.run(study), analysed(flow()))]
    assert os.listdir() == ["ada.txt"]
    eupnea.run(study, out="out")
    assert tables[0].equals(tables[1]) and tables[0].equals(pq.read_table("out/breaths.parquet").drop(["subject", "recording"]))
    assert tables[0]["vt_ml"].to_numpy() == pytest.approx(500, rel=0.005)


@pytest.mark.parametrize(
    "kind", [list, np.float32, lambda values: values.astype(">f8"), lambda values: np.repeat(values, 2)[::2]]
)
def test_any_array_of_numbers_will_do(kind):
    assert analysed(kind(flow())).subjects["vt_ml_mean"][0].as_py() == pytest.approx(500, rel=0.005)


def test_floats_are_not_copied_and_a_masked_sample_is_missing():
    values = flow()
    assert np.shares_memory(eupnea.Signal(values, 100).values, values)
    masked = np.ma.masked_array(values, np.arange(len(values)) // 1000 == 2)
    gap = analysed(masked).events.to_pylist()[0]
    assert (gap["kind"], gap["start_s"], gap["end_s"]) == ("gap", 20, 30)


def test_a_file_is_read_by_range_with_its_times():
    np.arange(1000, dtype="<i2").tofile("x.raw")
    (channel,) = eupnea.read("x.raw", format="raw", rate_hz=10, channel_count=1)
    assert list(channel.values(0.3, 0.6)) == [3, 4, 5]
    assert list(channel.times_s(99.75, 500)) == pytest.approx([99.8, 99.9])
    assert len(channel.values(200, 300)) == 0


def test_a_name_is_in_a_recording_just_when_it_gives_a_channel():
    recording = eupnea.read(REPOSITORY / "studies/neonatal/data/b01/baseline.wdq")
    assert f"flow ({recording['flow'].unit})" in recording
    assert "flwo" not in recording


def holds_itself():
    settings = {}
    settings["flow"] = settings
    return settings


@pytest.mark.parametrize(
    ("mistake", "named"),
    [
        (lambda: eupnea.Signal(np.zeros((2, 500)), 100), r"\(2, 500\)"),
        (lambda: eupnea.Signal([], 100), "shape"),
        (lambda: eupnea.Signal(["a"], 100), "real numbers"),
        (lambda: eupnea.Signal([[1], [2, 3]], 100), "array of numbers"),
        (lambda: eupnea.Signal(flow(), "100"), "rate_hz"),
        (lambda: eupnea.Signal(flow(), 0), "rate_hz"),
        (lambda: eupnea.Signal(flow(), 100, 5), "unit"),
        (lambda: eupnea.analyse({"flow": flow()}, **FROM_FLOW), "eupnea.Signal"),
        (lambda: analysed(flow(), population="adlut"), "adlut"),
        (lambda: analysed(flow(), population=None), "population"),
        (lambda: analysed(flow(), breths={}), "breths"),
        (lambda: analysed(flow(), breaths={"flow": "air"}), "air"),
        (lambda: analysed(flow(), breaths={"flow": "flow", "pause_s": float("nan")}), "pause_s"),
        (lambda: analysed(flow(), breaths={"flow": object()}), "breaths.flow"),
        (lambda: analysed(flow(), breaths=holds_itself()), "holds itself"),
        (lambda: analysed(flow(), jobs=0), "jobs"),
        (lambda: analysed(flow()).beats, "no table `beats`"),
        (lambda: eupnea.read("absent.edf"), "absent.edf"),
        (lambda: eupnea.read(7), "path"),
        (lambda: eupnea.read("\ud800"), "path"),
        (lambda: analysed(flow(), exclude=[(0, 10**400)]), "too large"),
        (lambda: analysed(flow(), segments={1: (0, 9), "1": (9, 20)}), "two keys"),
        (lambda: eupnea.read("x.raw", rate=1), "rate"),
        (lambda: eupnea.read(REPOSITORY / "studies/neonatal/data/b01/baseline.wdq")["flwo"], "flwo"),
        (lambda: eupnea.run("absent.yaml"), "absent.yaml"),
        (lambda: eupnea.run({"version": 1}), "population"),
        (lambda: eupnea.run("study.yaml", outt="x"), "outt"),
    ],
)
def test_a_mistake_raises_an_error_that_names_it(mistake, named):
    with pytest.raises(eupnea.Error, match=named):
        mistake()


def test_one_failed_recording_is_a_warning_and_all_are_an_error():
    study = example("crossover")
    first, *others = sorted(Path("crossover/data").glob("*.edf"))
    first.write_bytes(b"")
    with pytest.warns(eupnea.AnalysisWarning, match="p01-placebo-1 failed"):
        assert list(eupnea.run(study).failures) == ["p01-placebo-1"]
    for file in others:
        file.write_bytes(b"")
    with pytest.raises(eupnea.Error, match="all 6 recordings failed"):
        eupnea.run(study)


def test_a_notebook_shows_a_table_in_which_text_stays_text():
    results = analysed(flow(), segments={"<b>": [0, 30]})
    assert "<th>vt_ml_mean</th>" in results._repr_html_() and "<td>&lt;b&gt;</td>" in results._repr_html_()
    assert "breaths (8)" in repr(results)


def test_a_forked_child_is_refused_and_does_not_hang():
    def child():
        with pytest.raises(eupnea.Error, match="spawn"):
            analysed(flow())

    analysed(flow())
    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(60)
    assert process.exitcode == 0


def long_study():
    """Two hundred recordings of an hour."""
    flow(3600).astype("<f4").tofile("x.raw")
    read = {"format": "raw", "rate_hz": 100, "channel_count": 1, "sample": "f32le"}
    setup = {"read": read, "channels": {"flow": {"from": 1, "unit": "L/s"}}, "analyses": {"breaths": {"flow": "flow"}}}
    recordings = [{"file": "x.raw", "subject": f"s{number}", "exclude": [[0, 1 + number]]} for number in range(200)]
    return {"version": 1, "population": "adult", "setups": {"rig": setup}, "recordings": recordings}


def test_another_thread_runs_meanwhile_and_its_ctrl_c_stops_the_work_and_keeps_the_results():
    # A job that a shell starts in the background inherits that Ctrl-C is ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    study, started, seen = long_study(), threading.Event(), []
    eupnea.run(study | {"recordings": study["recordings"][:1]}, out="out")
    before = Path("out/breaths.parquet").read_bytes()
    threading.Thread(target=lambda: started.wait() and os.kill(os.getpid(), signal.SIGINT), daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        eupnea.run(study, out="out", jobs=1, progress=lambda *counts: (seen.append(counts), started.set()))
    assert seen and all(done < 200 for done, _ in seen)
    assert Path("out/breaths.parquet").read_bytes() == before
    assert not list(Path("out").glob("*draft*"))
    eupnea.run(study | {"recordings": study["recordings"][:1]}, out="out")


@pytest.mark.filterwarnings("ignore::eupnea.AnalysisWarning")
def test_the_manuals_examples_run():
    subprocess.run([COMMAND, "demo"], check=True)
    blocks = re.findall(r"```python\n(.*?)```", (REPOSITORY / "docs/python.md").read_text(), re.DOTALL)
    Path("manual.py").write_text("\n".join(blocks))
    names = runpy.run_path("manual.py")
    assert names["results"].subjects["vt_ml_mean"][0].as_py() == pytest.approx(500, rel=0.005)
