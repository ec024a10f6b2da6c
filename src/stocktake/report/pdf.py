"""A Document as a PDF, set by Typst. The content goes in as JSON data, never as Typst source."""

import json
import re
from importlib.util import find_spec
from pathlib import Path

import typst

from stocktake import __version__
from stocktake.core.files import write_bytes
from stocktake.report.document import Document

TEMPLATE = Path(__file__).with_name("templates") / "report.typ"

# Beyond Latin, Greek, Cyrillic and symbols, only the machine's own fonts can help.
_OTHER_SCRIPTS = re.compile("[\u0530-\u1dff\u2c00-\U0010ffff]")


def _figure_fonts() -> Path:
    """Matplotlib's DejaVu Sans, which the figures use, found without importing Matplotlib."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


def write_pdf(path: Path, document: Document) -> None:
    """Figures lie relative to the PDF."""
    content = document.plain()
    on_sheet = [block for page in content["sheet"] for s in page for block in s["blocks"]]
    for section in content["sections"]:
        section["blocks"] = [block for block in section["blocks"] if block not in on_sheet]
    text = json.dumps(content | {"version": __version__}, ensure_ascii=False)
    # The stubs want the source and the root to be of one type; the library does not.
    pdf = typst.compile(  # type: ignore[type-var]
        TEMPLATE.read_bytes(),
        root=path.parent.resolve(),
        font_paths=typst.Fonts(bool(_OTHER_SCRIPTS.search(text)), font_paths=[_figure_fonts()]),
        sys_inputs={"document": text},
    )
    assert isinstance(pdf, bytes)
    write_bytes(path, pdf)
