"""What a version of mebook offers and writes, as plain data that can be compared."""

import inspect
import json

import nibabel
import pandas as pd

import mebook


def signature(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def offered(name):
    """A public name's arguments and, for a class, its public members."""
    thing = getattr(mebook, name)
    if not inspect.isclass(thing):
        return {"arguments": signature(thing), "members": {}}
    if issubclass(thing, Exception):
        return {"arguments": [], "members": {b.__name__: None for b in thing.__mro__}}
    members = {
        key: signature(value) if callable(value) else None
        for key, value in inspect.getmembers(thing)
        if not key.startswith("_")
    }
    return {"arguments": signature(thing), "members": members}


def flags(parser):
    """For each command: its flags and positional arguments, with their choices."""
    (commands,) = (a for a in parser._actions if a.dest == "command")
    return {
        name: {
            flag: list(action.choices or [])
            for action in command._actions
            for flag in action.option_strings or [action.dest]
        }
        for name, command in commands.choices.items()
    }


def written(folder):
    """A result's metrics, claims, table columns and maps."""
    results = json.loads((folder / "results.json").read_text("utf-8"))
    return {
        "keys": sorted(results),
        "metrics": results["metrics"],
        "claims": results["claims"],
        "tables": {
            path.name: list(pd.read_csv(path, nrows=0))
            if path.read_text("utf-8").strip()
            else []
            for path in sorted(folder.glob("tables/*.csv"))
        },
        "maps": {
            path.relative_to(folder).as_posix(): float(
                abs(nibabel.load(path).get_fdata()).sum()
            )
            for path in sorted(folder.rglob("*.nii.gz"))
        },
    }
