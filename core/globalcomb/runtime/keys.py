"""Cache keys: digests of everything a result depends on."""

import hashlib
from dataclasses import fields, is_dataclass
from numbers import Real

import numpy as np

# Raise this whenever a change to the moments, the repair or a solver can alter a result.
ENGINE_VERSION = 2


def content_key(*parts: object) -> str:
    """A digest of arrays, numbers, text, dataclasses and sequences of them, and of the engine's version."""
    return hashlib.sha256(_encode((ENGINE_VERSION, *parts))).hexdigest()[:40]


def _encode(part: object) -> bytes:
    if part is None or isinstance(part, str | bool):
        return repr(part).encode()
    if isinstance(part, Real):
        # 1 and 1.0 are the same setting; a seed too large for a float is not its neighbour.
        return repr(float(part) if float(part) == part else part).encode()
    if isinstance(part, np.ndarray):
        # NaN has many bit patterns.
        values = np.where(np.isnan(part), np.nan, part) if part.dtype.kind == "f" else part
        return f"{part.dtype}{part.shape}{hashlib.sha256(values.tobytes()).hexdigest()}".encode()
    if isinstance(part, tuple | list):
        return b"(" + b",".join(map(_encode, part)) + b")"
    if is_dataclass(part):
        return type(part).__name__.encode() + _encode([getattr(part, field.name) for field in fields(part)])
    raise TypeError(f"A {type(part).__name__} cannot be part of a cache key.")
