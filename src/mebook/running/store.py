"""The cache of finished units of work."""

import dataclasses
import hashlib
import io
import os
import pickle
import sys
from functools import cache, partial
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import joblib

from mebook.base import places, results
from mebook.base.hashes import sha256

_NUMPY = {"dtype", "ndarray", "scalar", "_reconstruct", "_frombuffer"}


def code_version() -> str:
    """A hash of the package's code and of the libraries that numbers depend on."""
    files = [sha256(path) for path in sorted(places.PACKAGE.rglob("*.py"))]
    return hashlib.sha256(repr([files, results.versions()]).encode()).hexdigest()


_running_version = cache(code_version)


def unit_entry(unit: partial) -> Path:
    """The file named after a unit's function, its arguments and the code."""
    function = f"{unit.func.__module__}.{unit.func.__qualname__}"
    key = joblib.hash(
        [function, _described(unit.args), _described(unit.keywords)], "sha1"
    )
    return places.cache_folder() / "units" / _running_version()[:16] / key


def _described(value: Any) -> Any:
    """`value` in a form whose hash does not depend on how it was built."""
    if isinstance(value, partial):
        return [
            value.func.__qualname__,
            _described(value.args),
            _described(value.keywords),
        ]
    if isinstance(value, list | tuple):
        return [_described(item) for item in value]
    if isinstance(value, dict):
        return [[key, _described(item)] for key, item in value.items()]
    if hasattr(value, "model_dump_json"):
        return value.model_dump_json(exclude={"n_jobs", "scheduler"})
    return (
        repr(value)
        if isinstance(value, str) or dataclasses.is_dataclass(value)
        else value
    )


class _DataOnly(pickle.Unpickler):
    """Builds arrays and mebook's dataclasses, so a shared cache cannot run code."""

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if package == "numpy" and name in _NUMPY:
            return super().find_class(module, name)
        if package == "mebook" and module != "mebook.__main__" and "." not in name:
            found = super().find_class(module, name)
            if dataclasses.is_dataclass(found):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is not plain data")


def read(entry: Path) -> list[Any]:
    """The stored result in a list, or an empty list if it is absent or damaged."""
    try:
        content = entry.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            return [_DataOnly(io.BytesIO(content[32:])).load()]
    except (OSError, pickle.UnpicklingError):
        pass
    return []


def write(entry: Path, result: Any) -> None:
    """Store a result."""
    content = pickle.dumps(result)
    write_whole(entry, hashlib.sha256(content).digest() + content)


def write_whole(entry: Path, content: bytes) -> None:
    """Write a cache entry so that it appears whole or not at all."""
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        with NamedTemporaryFile(dir=entry.parent, prefix=".", delete=False) as file:
            file.write(content)
        os.replace(file.name, entry)
    except OSError as error:
        _complain(str(error.strerror))


@cache
def _complain(cause: str) -> None:
    print(f"Not cached ({cause}). Set MEBOOK_CACHE to keep work.", file=sys.__stderr__)
