"""Running a study, and analysing arrays."""

import functools
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, _native, _progress
from ._native import Error
from ._results import Results, warn

SLOWEST_HZ, FASTEST_HZ = 1e-3, 1e7
MOST_JOBS = 1024
# What tables and messages call the one recording of `analyse`.
SIGNALS = "signals"


class Signal:
    """Evenly spaced samples that start at time zero, with their rate and their unit, such as "L/s" or "cmH2O".

    A missing sample is NaN, or is masked. A contiguous array of float32 or float64 is not copied, so leave it
    unchanged while it is analysed.
    """

    def __init__(self, values: ArrayLike, rate_hz: float, unit: str = "") -> None:
        self.values: NDArray[np.floating[Any]] = _samples(values)
        self.rate_hz: float = _checks.number("rate_hz", rate_hz)
        self.unit: str = _checks.text("unit", unit)
        if not SLOWEST_HZ <= self.rate_hz <= FASTEST_HZ:
            raise _checks.wrong("rate_hz", f"from {SLOWEST_HZ} to {FASTEST_HZ:.0f}", rate_hz)

    def __repr__(self) -> str:
        return f"<Signal: {len(self.values)} samples at {self.rate_hz:g} Hz{self.unit and ' in '}{self.unit}>"


def _samples(values: ArrayLike) -> NDArray[np.floating[Any]]:
    try:
        array = np.asanyarray(values)
    except (TypeError, ValueError) as cause:
        raise Error(f"a signal's values must be an array of numbers: {cause}") from None
    if array.dtype.kind not in "fiu":
        raise Error(f"a signal's values must be real numbers, and they are of type {array.dtype}")
    if array.ndim != 1 or array.size == 0:
        raise Error(f"a signal has one dimension and some samples, and these have the shape {array.shape}; give one channel")
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(np.float64), np.nan)
    kind = np.float32 if array.dtype == np.float32 else np.float64
    # A view of our own keeps the caller from resizing the array while it is read.
    return np.require(array, kind, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"]).view()


@dataclass(frozen=True)
class Manner:
    jobs: int | None
    progress: _progress.Progress | None


@dataclass(frozen=True)
class Request:
    path: Path
    manifest: str | None
    writes: bool
    out: Path | None
    cache: bool
    report: bool


@functools.cache
def _first_to_analyse() -> int:
    """The id of the first process that asked. A forked child inherits it."""
    return os.getpid()


@contextmanager
def _manner(jobs: int | None, progress: bool | _progress.Progress) -> Iterator[Manner]:
    # Pooling keeps threads for the life of a process, and a child would wait for them for ever.
    if _first_to_analyse() != os.getpid():
        raise Error('this process was forked after eupnea had run in its parent; use multiprocessing.get_context("spawn")')
    if jobs is not None and (isinstance(jobs, bool) or not isinstance(jobs, int | np.integer) or not 1 <= jobs <= MOST_JOBS):
        raise _checks.wrong("jobs", f"a whole number from 1 to {MOST_JOBS}", jobs)
    if callable(progress):
        yield Manner(jobs, progress)
    elif _checks.truth("progress", progress):
        with _progress.line() as line:
            yield Manner(jobs, line)
    else:
        yield Manner(jobs, None)


def run(
    study: _checks.PathLike | Mapping[str, Any],
    *,
    folder: _checks.PathLike | None = None,
    out: _checks.PathLike | None = None,
    cache: bool = True,
    report: bool = True,
    jobs: int | None = None,
    progress: bool | _progress.Progress = True,
    **unknown: object,
) -> Results:
    """Runs a study, and returns its tables.

    `study` is a manifest's file, or a dict with a manifest's keys. A file is run just as `eupnea run` does it: its edits
    are applied, and the tables and the report are written to `results` beside it, or to `out`. A dict's paths start from
    `folder`, or from the current folder, and nothing is written unless `out` is given.

    `jobs` is how many threads work. `progress` shows a line once the work has taken two seconds, or is a function of how
    many recordings are done and how many there are. A recording that fails gives a warning, and is listed in
    `Results.failures`. If all fail, that is an `Error`. Ctrl-C stops the run, and leaves the results whole.
    """
    if unknown:
        raise Error(f"`run` has no keyword `{next(iter(unknown))}`; it has folder, out, cache, report, jobs and progress")
    if isinstance(study, Mapping):
        path, manifest = _checks.path("folder", "" if folder is None else folder), _checks.as_json("study", study)
    elif folder is not None:
        raise Error("`folder` goes with a dict; the paths in a manifest's file start from its own folder")
    else:
        path, manifest = _checks.path("study", study), None
    request = Request(
        path=path,
        manifest=manifest,
        writes=manifest is None or out is not None,
        out=None if out is None else _checks.path("out", out),
        cache=_checks.truth("cache", cache),
        report=_checks.truth("report", report),
    )
    with _manner(jobs, progress) as manner:
        results = Results(_native.run(request, manner))
    warn([*(f"{name} failed: {why}" for name, why in results.failures.items()), *results.warnings])
    return results


def analyse(
    signals: Mapping[str, Signal],
    *,
    population: str | None = None,
    mains_hz: float | None = None,
    segments: Mapping[str, Any] | None = None,
    exclude: Sequence[Sequence[float]] | None = None,
    exclude_flags: Sequence[str] | None = None,
    jobs: int | None = None,
    progress: bool | _progress.Progress = True,
    **analyses: Mapping[str, Any],
) -> Results:
    """Analyses one recording from arrays, and writes no file.

    `signals` has a `Signal` for each channel's name. `population` is "neonate", "infant", "child", "adult" or
    "small_animal". Every further keyword is one of a manifest's analyses, such as `breaths={"flow": "flow"}`.
    `mains_hz`, `segments`, `exclude` and `exclude_flags` are as in a manifest, and `jobs` and `progress` as in `run`.
    """
    if not isinstance(signals, Mapping):
        raise _checks.wrong("signals", "a dict with a Signal for each name", signals)
    if not signals:
        raise Error("`signals` is empty; give a Signal for each channel's name")
    _checks.text("population", population)
    checked = []
    for name, signal in signals.items():
        if not isinstance(signal, Signal):
            raise _checks.wrong(f"signals[{name!r}]", "an eupnea.Signal(values, rate_hz, unit)", signal)
        # Its attributes may have been set since it was made.
        checked.append((_checks.text("a signal's name", name), Signal(signal.values, signal.rate_hz, signal.unit)))
    if not analyses:
        raise Error('no analysis is named; add one, such as breaths={"flow": "flow"}')

    channels = {name: {"from": number} for number, name in enumerate(signals, 1)}
    setup = _given(channels=channels, analyses=analyses, exclude_flags=exclude_flags)
    recording = _given(file=SIGNALS, segments=segments, exclude=exclude)
    manifest = _given(version=1, population=population, mains_hz=mains_hz, setups={SIGNALS: setup}, recordings=[recording])
    with _manner(jobs, progress) as manner:
        results = Results(_native.analyse(_checks.as_json("study", manifest), checked, manner))
    warn(results.warnings)
    return results


def _given(**keys: object) -> dict[str, object]:
    return {key: value for key, value in keys.items() if value is not None}
