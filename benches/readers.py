"""Times eupnea's readers beside the usual Python ones. `benches/readers` sets it up and runs it on one core."""

import logging
import subprocess
import sys
import tempfile
import timeit
import warnings
from collections.abc import Callable
from pathlib import Path

import bioread
import mne
import neo
import nptdms
import numpy as np
import pandas as pd
import pyabf
import pyarrow.csv
import pyarrow.parquet
import pyxdf
import scipy.io
import wfdb

TURNS = 5
RATE_HZ = 1000
TABLE_ROWS = 1_000_000
WORKBOOK_ROWS = 20_000


def read_acq(path: Path) -> object:
    return [channel.data for channel in bioread.read_file(str(path)).channels]


def read_smr(path: Path) -> object:
    return neo.io.Spike2IO(str(path), try_signal_grouping=False).read_block()


def read_tdms(path: Path) -> object:
    groups = nptdms.TdmsFile.read(path).groups()
    return [channel[:] for group in groups for channel in group.channels()]


def read_text(path: Path) -> object:
    return pyarrow.csv.read_csv(path, pyarrow.csv.ReadOptions(use_threads=False))


PEERS: dict[str, tuple[str, Callable[[Path], object]]] = {
    "abf": ("pyABF", lambda path: pyabf.ABF(path).data),
    "acq": ("bioread", read_acq),
    "bids": ("pandas", lambda path: pd.read_csv(path, sep=r"\s+", header=None)),
    "brainvision": ("MNE", lambda path: mne.io.read_raw_brainvision(path, preload=True, verbose="error")),
    "mat": ("SciPy", scipy.io.loadmat),
    "parquet": ("pyarrow", lambda path: pyarrow.parquet.read_table(path, use_threads=False)),
    "smr": ("neo", read_smr),
    "tdms": ("npTDMS", read_tdms),
    "text": ("pyarrow", read_text),
    "wfdb": ("wfdb", lambda path: wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False)),
    "xdf": ("pyxdf", pyxdf.load_xdf),
    "xlsx": ("pandas", pd.read_excel),
}


def synthetic_tables(folder: Path) -> list[Path]:
    """A time and seven channels of noise, with five decimals, in each container."""
    values = np.random.default_rng(1).normal(size=(TABLE_ROWS, 7)).round(5)
    table = pd.DataFrame(values, columns=list("abcdefg"))
    table.insert(0, "time_s", np.arange(TABLE_ROWS) / RATE_HZ)
    table.to_csv(folder / "synthetic.csv", index=False)
    table.to_parquet(folder / "synthetic.parquet")
    table.head(WORKBOOK_ROWS).to_excel(folder / "synthetic.xlsx", index=False)
    return sorted(folder.iterdir())


def compare(built: Path, path: Path) -> str:
    printed = subprocess.run([built / "examples/decode_time", path], capture_output=True, check=True, text=True)
    kind, seconds = printed.stdout.split()
    ours_s = float(seconds)
    line = f"{path.name:45} {kind:12} {1e3 * ours_s:8.2f} ms"
    if kind not in PEERS:
        return line
    peer, read = PEERS[kind]
    theirs_s = min(timeit.repeat(lambda: read(path), number=1, repeat=TURNS))
    return f"{line}  {peer:8} {1e3 * theirs_s:8.2f} ms  {theirs_s / ours_s:5.1f} times as fast"


def main(built: str, *files: str) -> None:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        for path in [*synthetic_tables(Path(folder)), *map(Path, files)]:
            print(compare(Path(built), path), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
