"""Reading parameters from a YAML file."""

from pathlib import Path
from typing import Any

import yaml

from mebook.base.errors import InputError, refuse
from mebook.base.textfile import local_path, read_text
from mebook.studies.catalogue import parameter_model


def read_parameters(chapter: str, path: Path) -> dict[str, Any]:
    """The file's values as text or lists of text, for their declared types to convert.

    YAML's own guesses would make 8 of ``010`` and a string of ``1e-3``. A relative
    path is looked for beside the file, then in the current folder.
    """
    text = read_text(path, "parameter file")
    try:
        tree = yaml.compose(text, yaml.BaseLoader)
        values = yaml.load(text, yaml.BaseLoader)
    except yaml.YAMLError as error:
        raise InputError(
            f"{path} is not YAML: {' '.join(str(error).split())}"
        ) from None
    if tree is None:
        return {}
    if not isinstance(values, dict):
        raise InputError(f"{path} must hold lines of the form 'name: value'.")
    names = [key.value.strip().lower() for key, _ in tree.value]
    refuse(f"{path} sets {name} twice." for name in names if names.count(name) > 1)
    values = dict(zip(names, values.values(), strict=True))
    model = parameter_model(chapter)
    for name, value in values.items():
        is_path = name in model.model_fields and model.about(name).type == "path"
        if is_path and value and isinstance(value, str):
            beside = local_path(value, path.parent)
            values[name] = beside if beside.exists() else value
    return values
