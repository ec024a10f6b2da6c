"""A Document as one HTML page that needs no other file."""

import base64
import hashlib
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from stocktake import __version__
from stocktake.core.files import write_text
from stocktake.report.document import Document

TEMPLATES = Path(__file__).with_name("templates")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def write_html(path: Path, document: Document) -> None:
    """Figures, which lie relative to the page, are embedded as images and so can run nothing."""
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["embedded"] = lambda name: _base64((path.parent / name).read_bytes())
    environment.filters["address"] = quote
    script = (TEMPLATES / "sort.js").read_text(encoding="utf-8")
    page = environment.get_template("page.html").render(
        **document.plain(),
        version=__version__,
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
    )
    write_text(path, page)
