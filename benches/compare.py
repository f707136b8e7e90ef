"""Times eupnea and its peers on the same recordings. `benches/compare` runs it."""

import argparse
import json
import shutil
import struct
import subprocess
import tempfile
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import blake3
import peers

RECORDINGS = 48
TURNS = 7
Cases = dict[str, Callable[[], object]]
DURATION_S = 240
CONVERTED_S = 4 * 3600
SYNTHETIC = Path(__file__).resolve().parent.parent / "studies/neonatal/data/b01/baseline.wdq"
MANIFEST = """version: 1
population: neonate
recordings: [{files: "{subject}.wdq"}]
setups:
  rig:
    channels: {flow: {}, pes: {}, pao: {}, ribcage: {}, abdomen: {}, diaphragm: {}, ecg: {}}
    analyses:
      breaths: {flow: flow}
      mechanics: {pes: pes, pao: pao}
      chest_wall: {ribcage: ribcage, abdomen: abdomen}
      beats: {ecg: ecg}
      emg: {channels: [diaphragm], ecg: ecg}
"""


def write_recordings(source: Path, folder: Path, count: int, duration_s: int) -> list[Path]:
    """Each is from a different place in the source, which is repeated as needed."""
    content, frame_bytes = source.read_bytes(), 2 * peers.CHANNELS
    (size,) = struct.unpack_from("<I", content, 8)
    samples, trailer = content[peers.HEADER_BYTES :][:size], content[peers.HEADER_BYTES + size :]
    wanted = duration_s * peers.RATE_HZ * frame_bytes
    header, repeated = content[:8] + struct.pack("<I", wanted) + content[12 : peers.HEADER_BYTES], samples * (wanted // size + 2)
    files = [folder / f"b{number}.wdq" for number in range(count)]
    for number, file in enumerate(files):
        file.write_bytes(header + repeated[100 * number * frame_bytes :][:wanted] + trailer)
    return files


def command(*arguments: str | Path) -> None:
    subprocess.run(arguments, check=True, capture_output=True)


def fastest_s(cases: Cases) -> dict[str, float]:
    """The cases take turns, so that a busy spell of the machine falls on all of them."""
    turns = [{case: timeit.timeit(work, number=1) for case, work in cases.items()} for _ in range(TURNS)]
    return {case: min(turn[case] for turn in turns) for case in cases}


def show(title: str, times_s: dict[str, float], count: int) -> None:
    """Prints the time for each of `count` recordings, and the speed beside that of the first case."""
    first_s = next(iter(times_s.values()))
    print(f"\n{title:44}{'ms each':>10}{'times the first':>18}")
    for case, time_s in times_s.items():
        print(f"{case:44}{1000 * time_s / count:10.1f}{first_s / time_s:18.3g}")


def compare_studies(programs: dict[str, Path], source: Path, folder: Path) -> None:
    files, manifest = write_recordings(source, folder, RECORDINGS, DURATION_S), folder / "study.yaml"
    manifest.write_text(MANIFEST)
    cases: Cases = {"NumPy and SciPy": lambda: [peers.with_scipy(file) for file in files]}
    for name, program in programs.items():
        run = partial(command, program, "run", manifest, "--no-report", "--out", folder / name)
        cases[f"{name}, one core"] = partial(run, "--no-cache", "--jobs", "1")
        cases[f"{name}, two cores"] = partial(run, "--no-cache", "--jobs", "2")
        cases[f"{name}, from the cache"] = partial(run, "--jobs", "2")
    cases["read and hash, one core"] = lambda: [blake3.blake3(file.read_bytes()).digest() for file in files]
    times_s = fastest_s(cases)
    times_s["physio, on one of them"] = RECORDINGS * min(timeit.repeat(partial(peers.with_physio, files[0]), number=1, repeat=3))
    times_s["NeuroKit2, on one of them"] = RECORDINGS * timeit.timeit(partial(peers.with_neurokit, files[0]), number=1)
    show("The neonatal study", times_s, RECORDINGS)


def compare_beats(programs: dict[str, Path], headers: list[Path], folder: Path) -> None:
    setup = {"channels": {"ecg": {"from": 1}}, "analyses": {"beats": {"ecg": "ecg"}}}
    recordings = [{"file": str(header.resolve())} for header in headers]
    manifest = folder / "beats.yaml"
    manifest.write_text(json.dumps({"version": 1, "population": "adult", "setups": {"ecg": setup}, "recordings": recordings}))
    cases: Cases = {"sleepecg, with wfdb's reading": lambda: [peers.with_sleepecg(header) for header in headers]}
    for name, program in programs.items():
        flags = ["--no-report", "--no-cache", "--jobs", "1", "--out", str(folder / name)]
        cases[f"{name}, one core"] = partial(command, program, "run", manifest, *flags)
    show("Beats", fastest_s(cases), len(headers))


def compare_conversions(programs: dict[str, Path], source: Path, folder: Path) -> None:
    (file,) = write_recordings(source, folder, 1, CONVERTED_S)

    def convert(program: Path) -> None:
        command(program, "convert", file, "--out", folder / "store")
        shutil.rmtree(folder / "store")

    cases: Cases = {name: partial(convert, program) for name, program in programs.items()}
    show(f"Converting {file.stat().st_size / 1e6:.0f} MB of CODAS", fastest_s(cases), 1)


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/compare", description=__doc__)
    parser.add_argument("program", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("codas", type=Path, nargs="?", default=SYNTHETIC, help="a file of the neonatal rig, to be repeated")
    parser.add_argument("--ecg", type=Path, nargs="+", metavar="HEADER", help="WFDB records in which to find beats")
    parser.add_argument("--earlier", type=Path, metavar="PROGRAM", help="another build of eupnea, to time beside this one")
    asked = parser.parse_args()
    programs = ({"earlier": asked.earlier} if asked.earlier else {}) | {"eupnea": asked.program}
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        compare_studies(programs, asked.codas, Path(name))
        if asked.ecg:
            compare_beats(programs, asked.ecg, Path(name))
        compare_conversions(programs, asked.codas, Path(name))


if __name__ == "__main__":
    main()
