"""What a rule's script is given, and what is done around it: log, plain errors and receipt."""

import gc
import logging
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock

from stocktake.core.errors import InputError
from stocktake.core.files import value_digest
from stocktake.workflow.receipts import Receipt, digests
from stocktake.workflow.workspace import ERROR_MARK, STATE, explain


class Job:
    """A rule's named inputs, outputs and params."""

    def __init__(self, rule: Any) -> None:
        self._rule = rule
        self.wildcards: dict[str, str] = dict(rule.wildcards.items())
        self.params: dict[str, Any] = dict(rule.params.items())
        self.folders: list[Path] = []

    def inputs(self, name: str) -> list[Path]:
        named = self._rule.input.get(name, [])
        return [Path(path) for path in ([named] if isinstance(named, str) else named)]

    def input(self, name: str) -> Path:
        (path,) = self.inputs(name)
        return path

    def output(self, name: str) -> Path:
        return Path(self._rule.output[name])

    def own(self, folder: Path) -> Path:
        """Start a folder afresh. Every file that the job leaves there goes on its receipt."""
        if folder.exists():
            shutil.rmtree(folder)
        folder.mkdir(parents=True)
        self.folders.append(folder)
        return folder


@contextmanager
def running(script: dict[str, Any]) -> Iterator[Job]:
    """Run the body as the job that the workflow put in the script's `globals()`."""
    # The imports' objects last as long as the job. Collecting among them costs a fifth of it.
    gc.freeze()
    rule = script["snakemake"]
    job, receipt = Job(rule), Path(rule.output["receipt"])
    try:
        logging.basicConfig(
            filename=rule.log[0], level=logging.WARNING, format="%(asctime)s %(message)s"
        )
        logging.captureWarnings(True)
        # A job can outlive a run that was killed. Its successor waits for it here.
        with FileLock(STATE / "jobs" / f"{value_digest(receipt.as_posix())}.lock"):
            inputs = digests(Path(path) for path in rule.input)
            yield job
            written = [Path(path) for path in rule.output if Path(path) != receipt]
            outputs, folders = digests([*written, *job.folders]), map(Path.as_posix, job.folders)
            Receipt(rule.rule, job.params, inputs, outputs, list(folders)).write(receipt)
    except (InputError, OSError) as error:
        logging.raiseExceptions = False
        logging.exception("The job stopped")
        sys.exit("\n".join(ERROR_MARK + line for line in explain(error).splitlines()))
    except Exception:
        logging.exception("The job broke")
        raise
    finally:
        gc.freeze()
