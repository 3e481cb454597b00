"""What a report is made of. All of it is plain text, which the page's template escapes."""

import base64
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..style import png

GOOD, DOUBTFUL, UNKNOWN = "good", "doubtful", "unknown"


@dataclass(frozen=True)
class Text:
    words: str
    kind = "text"


@dataclass(frozen=True)
class Heading:
    words: str
    kind = "heading"


@dataclass(frozen=True)
class Code:
    words: str
    kind = "code"


@dataclass(frozen=True)
class Facts:
    values: Mapping[str, str]
    kind = "facts"


@dataclass(frozen=True)
class Image:
    caption: str
    data: str
    kind = "image"

    @classmethod
    def of(cls, figure: Figure, caption: str) -> "Image":
        return cls(caption, base64.b64encode(png(figure)).decode())


@dataclass(frozen=True)
class Cell:
    words: str
    numeric: bool
    marked: bool


@dataclass(frozen=True)
class PageTable:
    """A `folded` table is closed on screen until it is asked for."""

    caption: str
    header: list[Cell]
    rows: list[list[Cell]]
    folded: bool
    kind = "table"

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        caption: str,
        formats: Mapping[str, str | Callable[[Any], str]] | None = None,
        marked: Mapping[str, Iterable[bool]] | pd.DataFrame | None = None,
        folded: bool = False,
    ) -> "PageTable":
        """The frame's columns. Those in `formats` are aligned as numbers, as numbers are."""
        header, columns, formats = [], [], formats or {}
        for name, values in frame.items():
            numeric = name in formats or pd.api.types.is_numeric_dtype(values)
            form = formats.get(str(name), number if numeric else str)
            write = form if callable(form) else f"{{:{form}}}".format
            marks = marked[name] if marked is not None and name in marked else [False] * len(frame)
            words = ["" if pd.isna(x) else write(x) for x in values]
            words = [x.replace("-", "−") if numeric else x for x in words]
            header.append(Cell(str(name), numeric, False))
            columns.append([Cell(x, numeric, bool(m)) for x, m in zip(words, marks, strict=True)])
        return cls(caption, header, [list(row) for row in zip(*columns, strict=True)], folded)


type Item = Text | Heading | Code | Facts | Image | PageTable


@dataclass(frozen=True)
class Answer:
    """The verdict on one question."""

    question: str
    state: str
    words: str


@dataclass(frozen=True)
class Section:
    """A part of the report, with what it adds to the verdict: an answer, and things to watch."""

    anchor: str
    title: str
    items: list[Item]
    watch: list[str] = field(default_factory=list)
    answer: Answer | None = None


def number(value: float) -> str:
    """Four significant digits, but never an exponent for a large number."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def in_words(names: Iterable[object], most: int = 5) -> str:
    """A list such as "a, b and c", cut short after `most`."""
    words = [str(name) for name in dict.fromkeys(names)]
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
