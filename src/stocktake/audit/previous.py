"""The release that a config names as last year's."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from stocktake.audit.record import ReleaseRecord, open_release
from stocktake.core.errors import InputError


def check_previous(path: Path, config_file: str) -> None:
    """Raises InputError, before any fit, if the release is not there or is not as written."""
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file. Name a zip that `stocktake release` wrote.")
        with open_release(path) as release:
            if not release.archive.is_as_written():
                raise InputError(f"{path} has been altered. `stocktake verify` tells where.")
    except InputError as error:
        raise InputError(f"{config_file}, previous_release: {error}") from error


@contextmanager
def open_previous(paths: Sequence[Path]) -> Iterator[ReleaseRecord | None]:
    """A job's previous release, if it has one."""
    if paths:
        with open_release(paths[0]) as release:
            yield release
    else:
        yield None
