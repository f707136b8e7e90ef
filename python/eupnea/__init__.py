"""Turns recordings of breathing into tables with a row for each breath and each subject.

`read` opens a file, `run` runs a study, and `analyse` measures arrays. Every mistake raises `Error`.
"""

from ._native import VERSION, Error
from ._recording import Channel, Event, Recording, read
from ._results import AnalysisWarning, Results
from ._study import Signal, analyse, run

__version__ = VERSION
__all__ = ["AnalysisWarning", "Channel", "Error", "Event", "Recording", "Results", "Signal", "analyse", "read", "run"]
