"""A line of progress, for a terminal or a notebook."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[int, int], object]
# Work that ends sooner shows nothing.
QUIET_S = 2.0


class _Line:
    def __init__(self) -> None:
        self.started_s = time.monotonic()
        self.shown = ""

    def __call__(self, done: int, total: int) -> None:
        elapsed_s = time.monotonic() - self.started_s
        if elapsed_s >= QUIET_S:
            self.show(f"eupnea: {done} of {total} recordings, {elapsed_s:.0f} s")

    def show(self, text: str) -> None:
        if text != self.shown:
            print("\r" + text.ljust(len(self.shown)), end="" if text else "\r", file=sys.stderr, flush=True)
            self.shown = text


@contextmanager
def line() -> Iterator[Progress]:
    """Shows progress on standard error, and clears it at the end."""
    own = _Line()
    try:
        yield own
    finally:
        own.show("")
