"""Text files and paths as people save and type them."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from mebook.base.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, role: str) -> bytes:
    """The content of a file that the user named as `role`."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the {role} {path}: {error.strerror}.") from None


def read_text(path: Path, role: str) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or, failing those, the Western Windows code page."""
    content = read_bytes(path, role)
    encodings = [name for mark, name in _MARKS.items() if content.startswith(mark)]
    if not encodings and b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    for encoding in encodings[:1] or ["utf-8-sig", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and re.search(rb"\xc3[\x80-\xbf]", content):
            raise InputError(
                f"The {role} {path} mixes UTF-8 with another encoding. "
                "Check its accented letters, and save it as UTF-8."
            )
        if "\0" not in text:
            return text.removesuffix("\x1a")
    raise InputError(
        f"The {role} {path} is not text that can be read. Save it as UTF-8."
    )


def folded(label: str) -> str:
    """A label without what people vary in typing it: case, spaces, accent encoding."""
    return " ".join(unicodedata.normalize("NFC", label).casefold().split())


def local_path(typed: str, folder: Path) -> Path:
    """A typed path, relative to `folder`, in either kind of slash and any letter case."""
    as_typed = folder / os.path.expanduser(typed)
    if os.path.exists(as_typed):
        return as_typed
    path = Path()
    for part in (folder / os.path.expanduser(typed.replace("\\", "/"))).parts:
        if os.path.isdir(path) and not os.path.exists(path / part):
            alike = [p.name for p in path.glob("*") if folded(p.name) == folded(part)]
            part = alike[0] if len(alike) == 1 else part
        path /= part
    return path
