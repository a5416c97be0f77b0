import ast
import re

import mebook
from mebook.base import places

LAYERS = [
    {"cli", "press", "__main__"},
    {"page", "exercises"},
    {"studies"},
    {"figures"},
    {"simulate", "responses"},
    {"recordings"},
    {"template", "toolboxes", "bayes", "stats"},
    {"forward", "inverse"},
]


def test_imports_run_one_way():
    """Modules outside the layers are shared plumbing, and import from none of them."""
    level = {name: k for k, names in enumerate(LAYERS) for name in names}
    for path in places.PACKAGE.rglob("*.py"):
        own = path.relative_to(places.PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if (
                isinstance(node, ast.ImportFrom)
                and node.module.startswith("mebook")
                and own != "__init__"
            ):
                for used in node.module.split(".")[1:2] or [
                    alias.name for alias in node.names
                ]:
                    assert level.get(used, 99) >= level.get(own, 99), (
                        f"{path.name} imports {used}"
                    )


def test_the_reference_has_every_public_name():
    page = (places.content() / "book/guide/api.md").read_text("utf-8")
    assert sorted(re.findall(r":: mebook\.(\w+)", page)) == sorted(mebook.__all__)
    assert all(getattr(mebook, name).__doc__ for name in mebook.__all__)
