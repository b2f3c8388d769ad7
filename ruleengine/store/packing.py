"""Plain data as bytes: a line of JSON, then its arrays as little-endian float64, all compressed. Never a pickle."""

import hashlib
import json
import zlib
from typing import Any

import numpy as np


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def pack(value: Any) -> bytes:
    arrays: dict[int, tuple[int, Any]] = {}
    size = 0

    def reference(array: Any) -> dict[str, list[int]]:
        nonlocal size
        if id(array) not in arrays:  # A value that stood for many days is written once.
            arrays[id(array)] = size, array
            size += len(array)
        return {"float64 at": [arrays[id(array)][0], len(array)]}

    text = json.dumps(value, default=reference, separators=(",", ":"))
    return zlib.compress(
        b"".join([text.encode(), b"\n", *(np.asarray(array, "<f8").tobytes() for _, array in arrays.values())]), 3
    )


def unpack(content: bytes) -> Any:
    text, _, numbers = zlib.decompress(content).partition(b"\n")
    values = np.frombuffer(numbers, "<f8")
    arrays: dict[tuple[int, int], Any] = {}

    def resolve(fields: dict[str, Any]) -> Any:
        if "float64 at" not in fields:
            return fields
        start, length = fields["float64 at"]
        return arrays.setdefault((start, length), values[start : start + length])

    return json.loads(text, object_hook=resolve)
