"""The primer's parameters."""

from typing import Annotated

from pydantic import Field

from mebook.studies.parameters import About, Parameters


class Settings(Parameters):
    """Parameters of ``primer``. It is short enough to be the same in every profile."""

    moment: Annotated[float, Field(gt=0, le=1000), About("number", "nAm")]
    snr: Annotated[float, Field(ge=0.01, le=1000), About("number", "amplitude ratio")]
    latency: Annotated[float, Field(ge=0.01, le=0.129), About("number", "s")]
