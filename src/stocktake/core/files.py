"""Atomic writes, digests, and JSON documents that name their format and version."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from stocktake.core.errors import InputError

PARTIAL_SUFFIX = ".partial"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A scratch path that replaces `path` only if the block finishes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL_SUFFIX}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    with atomic(path) as partial:
        partial.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_document(
    path: Path, name: str, version: int, content: dict[str, Any], indent: int | None = 1
) -> None:
    document = {"format": name, "version": version, **content}
    write_text(
        path, json.dumps(document, indent=indent, ensure_ascii=False, allow_nan=False) + "\n"
    )


def read_document(path: Path, name: str, version: int) -> dict[str, Any]:
    """A document of the named format, at `version` or an earlier one."""
    try:
        document = json.loads(path.read_bytes())
        found, found_version = document["format"], int(document["version"])
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path} is damaged. `stocktake run` rebuilds it.") from error
    if found != name:
        raise InputError(f"{path} holds {found}, not {name}. `stocktake run` rebuilds it.")
    if found_version > version:
        raise InputError(f"{path} was written by a newer Stocktake. Upgrade to read it.")
    return document


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def value_digest(value: object) -> str:
    """SHA-256 of plain data. The order of keys counts, as the order of models does."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()
