"""The `eupnea` command."""

import glob
import os
import signal
import sys

from . import _native


def _expanded(argument: str) -> list[str]:
    """The shell of Windows leaves `*.wdq` for the program to expand."""
    if os.name != "nt" or not {"*", "?"} & set(argument):
        return [argument]
    return sorted(glob.glob(argument.replace("[", "[[]"))) or [argument]


def main() -> int:
    # Python's own handler would only note Ctrl-C, and act on it after the command has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    arguments = [one for argument in sys.argv[1:] for one in _expanded(argument)]
    # `python -m eupnea` would run a user's own `eupnea.py`, so a cluster's nodes start this very script where they can.
    is_module = os.path.basename(sys.argv[0]) == "__main__.py"
    launcher = [sys.executable, "-m", "eupnea"] if is_module else [os.path.abspath(sys.argv[0])]
    return _native.command(["eupnea", *arguments], launcher)


if __name__ == "__main__":
    sys.exit(main())
