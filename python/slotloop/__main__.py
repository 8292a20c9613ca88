"""The ``slotloop`` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the command line on this process's arguments, and return its exit code."""
    # Python's own handler would put Ctrl-C off until the command had finished.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command_line(sys.argv)


if __name__ == "__main__":
    sys.exit(main())
