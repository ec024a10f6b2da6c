"""Random streams that depend on names alone, never on job order or core count."""

import hashlib
import json

import numpy as np


def stream(seed: int, *names: str | int) -> np.random.Generator:
    """The generator for one purpose, such as (seed, assessment, stock, model, "bootstrap", 0)."""
    digest = hashlib.sha256(json.dumps([seed, *names]).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest, "big"))
