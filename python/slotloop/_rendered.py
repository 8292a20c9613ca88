"""What margins, sweeps and simulations share: they print, save and pickle."""

from __future__ import annotations

import dataclasses
import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from . import _native
from ._text import printable
from ._values import FilePath

_EXTENSIONS = ("json", "csv", "svg", "html", "txt")

Record = TypeVar("Record")


def record(kind: type[Record], keys: Mapping[str, Any]) -> Record:
    """A dataclass from the keys of a JSON object that it has fields for."""
    assert dataclasses.is_dataclass(kind)
    return kind(**{field.name: keys.get(field.name) for field in dataclasses.fields(kind)})


class Rendered:
    """An answer that the library can write in several forms."""

    def __init__(self, forms: _native.Document | Mapping[str, str]) -> None:
        self._forms = forms
        document = self.to_dict()
        self._warnings: list[str] = document.get("warnings", [])
        self._read(document)

    def _read(self, document: dict[str, Any]) -> None:
        raise NotImplementedError

    def _warn(self) -> None:
        """Raise the document's warnings, at the caller of the public function that made it."""
        for message in self._warnings:
            warnings.warn(message, stacklevel=3)

    def __reduce__(self) -> tuple[type[Rendered], tuple[dict[str, str]]]:
        return type(self), ({extension: self._forms[extension] for extension in _EXTENSIONS},)

    def to_dict(self) -> dict[str, Any]:
        """The document that the command prints with ``--json``."""
        return dict(json.loads(self._forms["json"]))

    def save(self, path: FilePath) -> None:
        """Write a ``.json``, ``.csv``, ``.svg``, ``.html`` or ``.txt`` file, as the path's ending says."""
        extension = Path(path).suffix[1:].lower()
        if extension not in _EXTENSIONS:
            raise ValueError(f"{path}: the name must end in one of .{', .'.join(_EXTENSIONS)}")
        if isinstance(self._forms, _native.Document):
            self._forms.save(path, extension)
        else:
            # It was unpickled, and has only its texts.
            _native.write_atomically(path, self._forms[extension].encode())

    def __repr__(self) -> str:
        return printable(self._forms["txt"])

    def _repr_svg_(self) -> str:
        return self._forms["svg"]
