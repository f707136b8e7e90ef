"""Times eupnea and its peers on the same 48 recordings. `benches/compare` runs it."""

import struct
import subprocess
import sys
import tempfile
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import blake3
import peers

RECORDINGS = 48
DURATION_S = 240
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


def write_recordings(source: Path, folder: Path) -> list[Path]:
    """Four minutes each, from a different place in the source, which is repeated as needed."""
    content, frame_bytes = source.read_bytes(), 2 * peers.CHANNELS
    (size,) = struct.unpack_from("<I", content, 8)
    samples, trailer = content[peers.HEADER_BYTES :][:size], content[peers.HEADER_BYTES + size :]
    wanted = DURATION_S * peers.RATE_HZ * frame_bytes
    header, repeated = content[:8] + struct.pack("<I", wanted) + content[12 : peers.HEADER_BYTES], samples * (wanted // size + 2)
    files = [folder / f"b{number}.wdq" for number in range(RECORDINGS)]
    for number, file in enumerate(files):
        file.write_bytes(header + repeated[100 * number * frame_bytes :][:wanted] + trailer)
    return files


def main(program: str, source: Path) -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        files, manifest = write_recordings(source, Path(name)), Path(name, "study.yaml")
        manifest.write_text(MANIFEST)

        def eupnea(*flags: str) -> None:
            subprocess.run([program, "run", manifest, "--no-report", *flags], check=True, capture_output=True)

        cases: dict[str, Callable[[], object]] = {
            "NumPy and SciPy": lambda: [peers.with_scipy(file) for file in files],
            "eupnea, one core": partial(eupnea, "--no-cache", "--jobs", "1"),
            "eupnea, two cores": partial(eupnea, "--no-cache", "--jobs", "2"),
            "eupnea, from the cache": partial(eupnea, "--jobs", "2"),
            "read and hash, one core": lambda: [blake3.blake3(file.read_bytes()).digest() for file in files],
        }
        # The cases take turns, so that a busy spell of the machine falls on all of them.
        rounds = [{case: timeit.timeit(work, number=1) / RECORDINGS for case, work in cases.items()} for _ in range(5)]
        fastest_s = {case: min(one[case] for one in rounds) for case in cases}
        fastest_s["NeuroKit2, on one of them"] = timeit.timeit(partial(peers.with_neurokit, files[0]), number=1)
    print(f"{'':28}{'ms a recording':>16}{'times SciPy':>14}")
    for case, seconds in fastest_s.items():
        print(f"{case:28}{1000 * seconds:16.1f}{fastest_s['NumPy and SciPy'] / seconds:14.3g}")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]) if len(sys.argv) > 2 else SYNTHETIC)
