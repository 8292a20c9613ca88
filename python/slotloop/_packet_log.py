"""Packet logs, and the link models that fit them."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._run import count
from ._text import printable
from ._values import FilePath


class PacketLog:
    """The fate of every packet that was sent, or else only their counts. ``print(log)`` says how it was read.

    Make one with :meth:`read`, :meth:`from_sequence` or :meth:`from_counts`.
    """

    def __init__(self, native: _native.PacketLog) -> None:
        self._native = native

    def __reduce__(self) -> tuple[Any, ...]:
        counts = self._native.only_counts()
        return (_from_flags, (self.lost,)) if counts is None else (PacketLog.from_counts, counts)

    def __str__(self) -> str:
        return "\n".join([self._native.account(), *(f"ignored: {part}" for part in self.ignored)])

    @classmethod
    def read(
        cls,
        path: FilePath,
        *,
        column: str | int | None = None,
        lost: str | int | None = None,
        sequence: bool = False,
        wrap: int | None = None,
        where: Mapping[str, object] | None = None,
        lost_if: Mapping[str, object] | None = None,
        ignore: str | int | Iterable[str | int] = (),
        counter: str | int | None = None,
        sent: str | int | None = None,
        received: str | int | None = None,
        dropped: str | int | None = None,
        variable: str | None = None,
    ) -> PacketLog:
        """Read a table, a text, a program's output or an array file. What is left out is told from the log.

        Args:
            path: The file.
            column: The column to read: its heading, or its number from 1.
            lost: The flag that marks a lost packet. Default: as the heading says, else 0.
            sequence: Read sequence numbers, not flags.
            wrap: The number of values in the sequence counter, such as 256.
            where: Read only the rows that have these values in these columns.
            lost_if: A row is lost if it has this value, or one of this list, in one of these columns.
            ignore: Columns that say nothing about loss, or text that marks lines to leave out.
            counter: The column of sequence numbers. Unlike with ``column``, the others are still read.
            sent: The column that counts the packets sent, per row or as a running total.
            received: The column that counts the packets received.
            dropped: The column that counts the packets lost.
            variable: The array to read from a ``.npz`` file or a MAT-file.
        """
        words = {"column": column, "lost": lost, "counter": counter, "variable": variable}
        words |= {"sent": sent, "received": received, "dropped": dropped}
        given: dict[str, object] = {key: None if word is None else str(word) for key, word in words.items()}
        given["sequence"], given["wrap"] = bool(sequence), _wrap(wrap)
        given["filter"] = [(str(heading), str(value)) for heading, value in (where or {}).items()]
        given["lost_if"] = [
            (str(name), text) for name, value in (lost_if or {}).items() for text in _texts(value)
        ]
        given["ignore"] = _texts(ignore)
        return cls(_native.PacketLog.read(path, given))

    @classmethod
    def from_counts(cls, packets: int, lost: int) -> PacketLog:
        """A log that says only how many packets were sent, and how many of them were lost."""
        return cls(_native.PacketLog.from_counts(count("packets", packets), count("lost", lost)))

    @classmethod
    def from_sequence(cls, numbers: Iterable[int], *, wrap: int | None = None) -> PacketLog:
        """A log from the sequence numbers of the packets that arrived, in their order of arrival."""
        arrived = [count("a sequence number", number) for number in numbers]
        return cls(_native.PacketLog.from_sequence(arrived, _wrap(wrap)))

    @property
    def lost(self) -> NDArray[np.bool_]:
        """One flag per packet sent, true where it was lost. A log of counts raises ``ValueError``."""
        return np.array(self._native.lost(), dtype=np.bool_)

    @property
    def ignored(self) -> tuple[str, ...]:
        """The columns and lines of the file that were left out."""
        return tuple(self._native.ignored())


LogLike: TypeAlias = PacketLog | FilePath | ArrayLike


def _texts(given: object) -> list[str]:
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return ["" if value is None else str(value) for value in values]


def _wrap(wrap: int | None) -> int | None:
    return None if wrap is None else count("wrap", wrap)


def _from_flags(lost: ArrayLike) -> PacketLog:
    flags = np.asarray(lost)
    # Some logs write 1 for a lost packet and some for a delivered one, so numbers are not guessed at.
    if flags.ndim != 1 or (flags.dtype != np.bool_ and flags.size > 0):
        raise TypeError(
            "a log must be a flat array of booleans, true where a packet was lost, such as `flags == 0`; "
            "for sequence numbers, use PacketLog.from_sequence"
        )
    return PacketLog(_native.PacketLog.from_lost(flags.tolist()))


def log_of(log: LogLike) -> _native.PacketLog:
    """The native side of a log to replay, with a warning for each reason to doubt its reading."""
    native = _native_of(log)
    for message in native.warnings():
        warnings.warn(message, stacklevel=3)
    return native


def _native_of(log: LogLike) -> _native.PacketLog:
    if isinstance(log, str | os.PathLike):
        return PacketLog.read(log)._native
    return (log if isinstance(log, PacketLog) else _from_flags(log))._native


@dataclass(frozen=True)
class LossFit:
    """A link model for a log. ``print(fit)`` gives the command's summary.

    Attributes:
        loss: The model, ready to pass as ``loss``: a probability if independent loss will do, else
            a rate and a burst.
        rate: The share of packets lost.
        rate_interval: Its 95% interval.
        burst: The mean length of a burst, in slots; None if the log has only counts.
        burst_interval: Its 95% interval; None then, or if nothing was lost.
        independent: Whether independent loss fits the log; None if it has only counts.
        ignored: The columns and lines of the file that were left out.
    """

    loss: float | dict[str, float]
    rate: float
    rate_interval: tuple[float, float]
    burst: float | None
    burst_interval: tuple[float, float] | None
    independent: bool | None
    _json: str = field(repr=False)
    _summary: str = field(repr=False)
    ignored: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The document that the command prints with ``--json``."""
        return dict(json.loads(self._json))

    def save(self, path: FilePath) -> None:
        """Write that document."""
        _native.write_atomically(path, self._json.encode())

    def __str__(self) -> str:
        return printable(self._summary)


def fit_loss(
    log: LogLike, *, packet_interval: float | None = None, slot_time: float | None = None
) -> LossFit:
    """Fit a link model to a packet log, with a warning for each reason to doubt it.

    Args:
        log: A :class:`PacketLog`, the path of a log file, or booleans that are true where a packet was lost.
        packet_interval: Seconds from one packet of the log to the next. Default: one slot.
        slot_time: Seconds per slot of the network that the model is for. Give both times or neither.
    """
    text, summary = _native_of(log).fit(packet_interval, slot_time)
    keys = json.loads(text)
    for message in keys["warnings"]:
        warnings.warn(message, stacklevel=2)
    return LossFit(
        loss=keys["loss"],
        rate=keys["rate"],
        rate_interval=tuple(keys["rate_interval"]),
        burst=keys["burst"],
        burst_interval=keys["burst_interval"] and tuple(keys["burst_interval"]),
        independent=keys["independent"],
        _json=text,
        _summary=summary,
        ignored=tuple(keys["ignored"]),
    )
