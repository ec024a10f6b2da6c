"""A report's content, apart from its form. The HTML and the PDF are rendered from one Document.

Every string is plain text: no renderer reads markup in it.
"""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from stocktake.core.files import read_document, write_document

FORMAT = ("report", 1)


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: bool = False
    """Set large, as the sentence to take away."""


@dataclass(frozen=True)
class Bullets:
    items: list[str]


@dataclass(frozen=True)
class Callout:
    verdict: str
    """pass, warn or fail; or note."""
    title: str
    text: str = ""
    items: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Cell:
    text: str
    detail: str = ""
    """Set smaller, under the text: an interval, say."""
    order: float | None = None
    """The number to sort by."""
    link: str = ""
    """Another page of the results, relative to this one."""
    verdict: str = ""


@dataclass(frozen=True)
class Table:
    caption: str
    header: list[str]
    rows: list[list[Cell]]
    numeric: list[bool]
    """For each column, whether it is set flush right."""
    sortable: bool = False


@dataclass(frozen=True)
class Figure:
    path: str
    """Of the .svg, .png and .csv, without the ending, relative to the page."""
    caption: str


Block = Heading | Paragraph | Bullets | Callout | Table | Figure
_BLOCKS = {kind.__name__: kind for kind in Block.__args__}


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: list[Section]
    banner: str = ""
    """What must be seen before anything else, such as that the data are simulated."""
    title_block: dict[str, str] = field(default_factory=dict)
    sheet: list[list[Section]] = field(default_factory=list)
    """The pages of the PDF's advice sheet. Its annex leaves out the blocks that stand here."""
    official: bool = False

    def plain(self) -> dict[str, Any]:
        sheet = [_plain(page) for page in self.sheet]
        return vars(self) | {"sections": _plain(self.sections), "sheet": sheet}

    def write(self, path: Path) -> None:
        write_document(path, *FORMAT, {"document": self.plain()}, indent=None)

    @classmethod
    def read(cls, path: Path) -> "Document":
        plain = read_document(path, *FORMAT)["document"]
        sheet = [_sections(page) for page in plain["sheet"]]
        return cls(**plain | {"sections": _sections(plain["sections"]), "sheet": sheet})


def _plain(sections: list[Section]) -> list[dict[str, Any]]:
    return [
        vars(section)
        | {"blocks": [{"kind": type(b).__name__, **asdict(b)} for b in section.blocks]}
        for section in sections
    ]


def _sections(plain: list[dict[str, Any]]) -> list[Section]:
    return [
        Section(s["key"], s["title"], [_block(**block) for block in s["blocks"]]) for s in plain
    ]


def _block(kind: str, **fields: Any) -> Block:
    if kind == "Table":
        fields["rows"] = [[Cell(**cell) for cell in row] for row in fields["rows"]]
    return _BLOCKS[kind](**fields)
