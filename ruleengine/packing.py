"""Plain data as bytes: a line of JSON, then its arrays as little-endian float64, all compressed. Never a pickle."""

import hashlib
import json
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

# In the JSON, an array is a dict with this one key, and its start and length among all the numbers.
_REFERENCE = "float64 at"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def pack(value: object) -> bytes:
    """Takes what JSON can hold, and arrays of one dimension."""
    arrays: list[NDArray[np.generic]] = []
    starts: dict[int, int] = {}  # By the identity of the array.
    size = 0

    def reference(array: NDArray[np.generic]) -> dict[str, list[int]]:
        nonlocal size
        if id(array) not in starts:  # A value that stood for many days is written once.
            arrays.append(array)
            starts[id(array)] = size
            size += len(array)
        return {_REFERENCE: [starts[id(array)], len(array)]}

    text = json.dumps(value, default=reference, separators=(",", ":"))
    numbers = [np.asarray(array, "<f8").tobytes() for array in arrays]
    return zlib.compress(b"".join([text.encode(), b"\n", *numbers]), level=3)


def unpack(content: bytes) -> Any:
    """What was one array when it was packed is one array again."""
    text, _, numbers = zlib.decompress(content).partition(b"\n")
    values = np.frombuffer(numbers, "<f8")
    arrays: dict[tuple[int, int], NDArray[np.float64]] = {}

    def resolve(fields: dict[str, Any]) -> object:
        if _REFERENCE not in fields:
            return fields
        start, length = fields[_REFERENCE]
        return arrays.setdefault((start, length), values[start : start + length])

    return json.loads(text, object_hook=resolve)
