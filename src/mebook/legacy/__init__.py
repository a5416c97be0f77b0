"""What only the first release's notebooks, scripts and pickles need.

They import modules by names that the package no longer has. Each such name leads to
today's module, or to a thin layer here. Nothing outside this folder may use it.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    **{
        name: f"numerics.{name}"
        for name in ("bayes", "forward", "inverse", "toolboxes")
    },
    "cli": "press.cli",
    "errors": "base.errors",
    "exercises": "pages.exercises",
    "page": "legacy.page",
    "recordings": "data.recordings",
    "template": "data.template",
    **{
        f"studies.{n}": f"legacy.{n}"
        for n in ("weights", "toolboxes", "group", "meshes")
    },
}


def keep_old_module_names() -> None:
    """Let the first release's module names be imported."""
    sys.meta_path.insert(0, _OldNames())


def module(name: str, *modules: Any, **members: Any) -> Any:
    """A module with the public members of today's `modules`, and further `members`."""
    made = ModuleType(name)
    for source in modules:
        vars(made).update(
            {k: v for k, v in vars(source).items() if not k.startswith("_")}
        )
    vars(made).update(members)
    return made


class _OldNames:
    """An import hook. `sys.modules` gets today's module under the old name."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        for old, new in _MOVED.items():
            if f"{name}.".startswith(f"mebook.{old}."):
                target = name.replace(f"mebook.{old}", f"mebook.{new}", 1)
                return ModuleSpec(name, self, loader_state=target)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, stand_in: Any) -> None:
        target = stand_in.__spec__.loader_state
        parent, _, last = target.rpartition(".")
        if parent.startswith(
            "mebook.legacy."
        ):  # an old study, whose modules are members
            if not hasattr(import_module(parent), last):
                raise ModuleNotFoundError(f"No module named {stand_in.__name__!r}")
            sys.modules[stand_in.__name__] = getattr(import_module(parent), last)
        else:
            sys.modules[stand_in.__name__] = import_module(target)
