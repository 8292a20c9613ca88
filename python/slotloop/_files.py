"""Matrices from files, and files for colleagues and for deployment."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np

from . import _native
from ._result import ResultLike, claim_of
from ._run import Listener, run
from ._values import Array, FilePath, plain


def read_matrix(path: FilePath, variable: str | None = None) -> Array:
    """Read a matrix from a MAT, NumPy, CSV or text file, as a problem file does.

    ``variable`` picks one of several, such as ``"sys.A"``, ``"As{2}"`` or ``"A(:,:,2)"``. A plain
    list of numbers comes back 1-D, since it may stand for a row or a column. It warns of whatever
    it leaves out, such as a title line.
    """
    rows, flat, notes = _native.read_matrix(path, variable)
    for note in notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return np.array(rows[0] if flat else rows, dtype=np.float64)


def report(
    result: ResultLike,
    path: FilePath | None = None,
    *,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
) -> str:
    """Verify a result and return one self-contained HTML page about it, also saved to ``path`` if given.

    Margins that are not found within ``time_limit`` seconds are left blank.

    Raises:
        ValueError: :func:`verify` rejects the result.
    """
    page = claim_of(result).page(run(time_limit, seed, threads, progress))
    if path is not None:
        _native.write_atomically(path, page.encode())
    return page


def export(
    result: ResultLike,
    path: FilePath,
    *,
    format: Literal["csv", "c", "contiki", "mat", "problem"],
    nodes: Mapping[str, Any] | FilePath | None = None,
    precision: Literal["double", "single"] = "double",
    prefix: str | None = None,
    node: str | None = None,
) -> None:
    """Verify a stable result, then write its schedule and controllers for deployment.

    It warns if the proof assumes that no acknowledgement is lost, and for ``"contiki"`` wherever else
    the radio may depart from the proof.

    Args:
        result: A :class:`Result`, or the path of its file.
        path: The file to write.
        format: A table, a C99 header, a Contiki-NG TSCH slotframe and runtime, a MAT-file, or a
            JSON problem for :func:`check` with the same schedule, phases and gains. The last also
            takes a result that is not stable, if it has a schedule.
        nodes: For ``"contiki"``, a nodes file or a dict with its keys: ``addresses``, or
            ``senders``, ``receivers`` and so on.
        precision: For ``"c"`` and ``"contiki"``. ``"single"`` rounds the coefficients to float, and
            proves that loop again and tries it in floats.
        prefix: For ``"c"`` and ``"contiki"``, what replaces ``slotloop`` in every name, so that two
            headers can share a program.
        node: For ``"c"`` and ``"contiki"``, the node whose header to write, with only its own cells
            and controllers.

    Raises:
        ValueError: The result is not proved stable, or the target cannot run it as proved.
    """
    if (format.lower() == "contiki") != (nodes is not None):
        raise TypeError('nodes is required for format="contiki", and is for that format only')
    if (precision != "double" or prefix is not None) and format.lower() in ("csv", "mat", "problem"):
        raise TypeError('precision and prefix are for format="c" and "contiki" only')
    if node is not None and format.lower() in ("csv", "mat", "problem"):
        raise TypeError('node is for format="c" and "contiki" only')
    source = json.dumps(plain("nodes", nodes or {})) if isinstance(nodes, Mapping | None) else Path(nodes)
    contents, messages = claim_of(result).export(format.lower(), source, precision, prefix, node)
    for message in messages:
        warnings.warn(message, stacklevel=2)
    _native.write_atomically(path, contents)
