"""A cache entry as bytes: a NumPy archive without pickle, whose checksums reveal damage."""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

from flamenco_ast.messages import from_json, to_json
from flamenco_ast.model import Events, Pieces
from flamenco_ast.stages.slots import slot_named


@dataclass(frozen=True)
class Entry:
    """The values that a stage gave, by slot, and the warnings that it raised."""

    values: Mapping[str, Any]
    warnings: tuple[str, ...] = ()


def encode(key: str, entry: Entry) -> bytes:
    arrays: dict[str, Any] = {}
    plain: dict[str, dict[str, Any]] = {slot: {} for slot in entry.values}
    for slot, value in entry.values.items():
        for name, item in fields_of(value).items():
            if isinstance(item, np.ndarray):
                arrays[f"{slot}.{name}"] = item
            else:
                plain[slot][name] = item
    warnings = to_json(entry.warnings)
    header = {"key": key, "warnings": warnings, "values": plain, "arrays": list(arrays)}
    file = io.BytesIO()
    np.savez(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
    return file.getvalue()


def decode(key: str, file: BinaryIO, types: Mapping[str, type] | None = None) -> Entry:
    """The inverse of `encode`, with the `types` of values that are no slots.

    Raises some Exception on anything else.
    """
    arrays = {}
    with zipfile.ZipFile(file) as archive:
        for name in archive.namelist():
            with archive.open(name) as member:
                arrays[name.removesuffix(".npy")] = np.lib.format.read_array(
                    member, allow_pickle=False
                )
                if member.read(1):  # the checksum is tested on reaching the end
                    raise ValueError("longer than its header says")
    header = json.loads(arrays.pop("header").tobytes())
    if header["key"] != key or header["arrays"] != list(arrays):
        raise ValueError("not the entry that was stored under this key")
    values = {
        slot: {name: tuple(item) if isinstance(item, list) else item for name, item in each.items()}
        for slot, each in header["values"].items()
    }
    for name, array in arrays.items():
        slot, field = name.split(".", 1)
        values[slot][field] = array
    types = types or {slot: slot_named(slot).type for slot in values}
    built = {slot: _built(types[slot], arguments) for slot, arguments in values.items()}
    return Entry(built, from_json(header["warnings"]))


def fields_of(value: Any) -> dict[str, Any]:
    """What is kept of a value: arrays that need no pickle, and what JSON can hold."""
    value = value.rows() if isinstance(value, Pieces) else value
    items = value.columns if isinstance(value, Events) else vars(value)
    return {name: _plain(item) for name, item in items.items()}


def _plain(item: Any) -> Any:
    if isinstance(item, np.ndarray):
        return item.astype(str) if item.dtype == object else item
    return item.item() if isinstance(item, np.generic) else item


def _built(kind: type, arguments: Mapping[str, Any]) -> Any:
    if kind is Pieces:
        return Pieces.from_rows(Events.of(**arguments))
    return kind.of(**arguments) if issubclass(kind, Events) else kind(**arguments)
