"""Reading a file."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from . import _checks, _native
from ._native import Error
from ._results import warn


@dataclass(frozen=True)
class Event:
    """A marker in a file. Its time is in seconds from the first sample."""

    time_s: float
    label: str
    duration_s: float | None = None


@dataclass(frozen=True)
class Channel:
    """One signal of a file. Its samples stay on disk until they are asked for."""

    name: str
    unit: str
    rate_hz: float
    samples: int
    _file: _native.Recording = field(repr=False, compare=False)
    _place: int = field(repr=False)

    def values(self, start_s: float | None = None, end_s: float | None = None) -> NDArray[np.float64]:
        """The samples from `start_s` up to `end_s`, in the channel's unit. A missing one is NaN, and a pause has none."""
        return self._file.values(self._place, *_stretch(start_s, end_s))

    def times_s(self, start_s: float | None = None, end_s: float | None = None) -> NDArray[np.float64]:
        """The time of each of those samples, which jumps over any pause."""
        return self._file.times_s(self._place, *_stretch(start_s, end_s))


def _stretch(start_s: float | None, end_s: float | None) -> tuple[float, float]:
    start = -math.inf if start_s is None else _checks.number("start_s", start_s)
    end = math.inf if end_s is None else _checks.number("end_s", end_s)
    if end < start:
        raise Error(f"`end_s` is {end}, which is before `start_s` at {start}")
    return start, end


class Recording:
    """An open file, from `read`. `recording["flow"]` is a channel by its name, and `recording[0]` is the first."""

    def __init__(self, path: Path, file: _native.Recording) -> None:
        about = json.loads(file.about())
        self._file = file
        self.path: Path = path
        self.format: str = about["format"]
        self.start: str | None = about["start"]
        """When the first sample was taken, in ISO 8601, if the file says."""
        self.duration_s: float = about["duration_s"]
        self.channels: list[Channel] = [Channel(**own, _file=file, _place=place) for place, own in enumerate(about["channels"])]
        self.events: list[Event] = [Event(own["time_s"], own["label"], own.get("duration_s")) for own in about["events"]]
        self.warnings: list[str] = about["warnings"]
        """What is odd about the file."""

    def __getitem__(self, key: str | int) -> Channel:
        if isinstance(key, str):
            return self.channels[self._file.find(_checks.text("a channel's name", key))]
        if isinstance(key, bool) or not isinstance(key, int | np.integer) or not -len(self) <= key < len(self):
            raise _checks.wrong("a channel", f"a name, or a place from 0 to {len(self) - 1}", key)
        return self.channels[key]

    def __len__(self) -> int:
        return len(self.channels)

    def __iter__(self) -> Iterator[Channel]:
        return iter(self.channels)

    def __contains__(self, name: object) -> bool:
        if not isinstance(name, str):
            return False
        try:
            self[name]
        except Error:
            return False
        return True

    def __repr__(self) -> str:
        names = ", ".join(channel.name for channel in self)
        return f"<Recording {self.path.name}: {self.format}, {self.duration_s:g} s of {names}>"


def read(path: _checks.PathLike, **options: object) -> Recording:
    """Opens a recording of any format that eupnea reads.

    `options` are the keys of a manifest's `read`, for a file that does not state its own layout: `format`, `rate_hz`,
    `channel_count`, `sample`, `skip_bytes`, `separator`, `decimal`, `encoding`, `variables` and `sheet`.
    """
    file = _checks.path("path", path)
    recording = Recording(file, _native.Recording(file, _checks.as_json("options", options)))
    warn([f"{file.name}: {warning}" for warning in recording.warnings])
    return recording
