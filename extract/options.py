"""What a user can settle when a file leaves it open."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. The defaults infer everything."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """A header as printed, to what it is: a column such as `qx`, or `age`, `region`, `sex`, `period`,
    `group` or `ignore`."""
    scale: Mapping[str, int] = field(default_factory=dict)
    """A column to what it is printed per: `{"qx": 1000}`."""
    decimals: Mapping[str, int] = field(default_factory=dict)
    """A column to the decimals, per unit, that it was rounded to."""
    decimal_mark: str | None = None
    ragged: Mapping[str, str] = field(default_factory=dict)
    """A table's printed number, or `*` for all, to `left` or `right`: where a short row belongs."""
    encoding: str | None = None
    pages: str | None = None
    """Pages of a PDF or a TIFF, such as `3,10-12`."""
    jobs: int = 1
    """Processes that read pages."""
    pictures: bool = False
    """Whether the PNG, JPEG and TIFF files of a folder or a zip are read too."""
