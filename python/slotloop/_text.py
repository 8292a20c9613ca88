"""Summaries that ``print`` can write."""

import sys

# One character for one, so that a chart's columns stay in line.
_PLAIN = dict(zip("■▼·←→…×−–✓✗", "#v.<>~x--+x", strict=True))


def printable(summary: str) -> str:
    """The summary, with a stand-in for each character that standard output cannot encode.

    On Windows, output to a file or a pipe is in the system's code page, and ``print`` would raise.
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    missing = {mark for mark in set(summary) if not mark.encode(encoding, "ignore")}
    return summary.rstrip("\n").translate({ord(mark): _PLAIN.get(mark, "?") for mark in missing})
