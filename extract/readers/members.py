"""Which members of a folder or a zip are read, and why the others are not."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

# What operating systems, editors and version control leave behind. It holds nobody's figures.
_LITTER = re.compile(
    r"__macosx|__pycache__|thumbs\.db|desktop\.ini|~\$.*|\._.*|\.~lock\..*|\..*\.swp"
    r"|\.(ds_store|git\w*|hg|svn|idea|vscode|ipynb_checkpoints|rhistory|rproj\.user|\w+_cache)"
)
_PICTURE = re.compile(r"\.(jpe?g|png|tiff?)")
_OTHER_PICTURE = re.compile(r"\.(avif|bmp|eps|gif|heic|ico|svg|webp)")
_MARKUP = {".htm": "file-web-page", ".html": "file-web-page", ".xml": "file-xml"}
_LETTER_OR_CODE = re.compile(
    r"\.(bib|docx?|od[pt]|pptx?|rtf|tex"
    r"|css|do|ini|ipynb|jl|js|json|lock|pyc?|[qr]md|r|rproj|sas|sh|sha256|sql|toml|ya?ml)"
)


def _path(member: str) -> PurePosixPath:
    return PurePosixPath(member.replace("\\", "/").lower())


def is_litter(member: str) -> bool:
    """Whether a member is, or lies in, something like `.DS_Store` or `.git`, which is not worth a mention."""
    return any(_LITTER.fullmatch(part) for part in _path(member).parts)


def _is_hidden(member: str) -> bool:
    return any(part.startswith(".") and part != ".." for part in _path(member).parts)


def reason_to_skip(member: str, pictures: bool = False) -> str:
    """Why a member is not read, as a key of `_passed_over` in the catalogue; empty if it is read."""
    if _is_hidden(member):
        return "file-hidden"
    suffix = _path(member).suffix
    if _PICTURE.fullmatch(suffix):
        return "" if pictures else "file-image"
    if _OTHER_PICTURE.fullmatch(suffix):
        return "file-other-image"
    return "file-type" if _LETTER_OR_CODE.fullmatch(suffix) else _MARKUP.get(suffix, "")


@dataclass
class Listing:
    """What a folder or a zip holds, by the names that messages use, in reading order."""

    wanted: list[str] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    """Each name with its reason."""
    failures: list[OSError] = field(default_factory=list)

    def with_reason(self, reason: str) -> list[str]:
        return [name for name, own in self.skipped.items() if own == reason]

    def add(self, name: str, reason: str) -> None:
        if reason:
            self.skipped[name] = reason
        else:
            self.wanted.append(name)


def _is_special(path: Path) -> bool:
    """A pipe or a device would be waited on for ever. A broken link is none, so that it is reported."""
    return os.path.exists(path) and not os.path.isfile(path)  # noqa: PTH110, PTH113 (these never raise)


def list_folder(folder: Path, pictures: bool = False) -> Listing:
    """List a folder and its subfolders. Links are followed, and no folder is entered twice."""
    listing, root = Listing(), folder.resolve()
    entered = {root}

    def reason_not_to_enter(subfolder: Path) -> str:
        if _is_hidden(subfolder.name):
            return "file-hidden"
        target = subfolder.resolve()
        # A link to a folder above this one would bring in everything beside it.
        if target in entered or root.is_relative_to(target):
            return "folder-again"
        if subfolder.is_symlink() and target.is_relative_to(root):
            inner = str(target.relative_to(root))
            if not _is_hidden(inner) and not is_litter(inner):
                return "folder-again"  # It is read under its own name.
        entered.add(target)
        return ""

    for parent, folders, files in os.walk(folder, onerror=listing.failures.append, followlinks=True):
        reasons = {
            name: reason_not_to_enter(Path(parent, name)) for name in sorted(folders) if not is_litter(name)
        }
        folders[:] = [name for name, reason in reasons.items() if not reason]
        listing.skipped |= {str(Path(parent, name)): reason for name, reason in reasons.items() if reason}
        for path in (Path(parent, name) for name in sorted(files) if not is_litter(name)):
            listing.add(
                str(path), "file-special" if _is_special(path) else reason_to_skip(path.name, pictures)
            )
    return listing
