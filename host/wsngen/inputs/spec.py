"""The spec: its keys, their types and their limits."""

import codecs
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from wsngen_codegen.program import MOST_ROUNDS

from .cells import NodeId, node_id

Id = Annotated[NodeId, AfterValidator(node_id)]
Positive = Annotated[float, Field(gt=0)]


def _text_encoding(name: str) -> str:
    try:
        "".encode(codecs.lookup(name).name)
        b"    ".decode(name, errors="replace")
    except (LookupError, UnicodeError):
        raise ValueError('should name an encoding, such as "cp1252"') from None
    return name


def _rising(pair: list[float]) -> list[float]:
    if len(pair) != 2 or not 1e-100 < pair[1] - pair[0] < 1e100:
        raise ValueError("should be [low, high], with low below high")
    return pair


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class NetworkSpec(Section):
    nodes: str | None = None
    links: str | None = None
    radius: Positive | None = None
    loss: Annotated[float, Field(ge=0, lt=1)] = 0
    exclude: list[Id] = []
    topology: Literal["auto", "all"] = "auto"

    @model_validator(mode="after")
    def _has_links(self) -> Self:
        if self.links is None and (self.nodes is None or self.radius is None):
            raise ValueError("needs either `links`, or `nodes` and `radius`")
        return self


class SensorSpec(Section):
    range: Annotated[list[float], AfterValidator(_rising)]
    readings: str | None = None
    columns: list[Id] | None = None
    value: str | None = None
    noise: Positive | None = None
    input: Literal["temperature", "humidity", "light", "solar", "battery"] | None = None
    period: Annotated[float, Field(gt=0, le=86_400)] | None = None


class RadioSpec(Section):
    channel: Annotated[int, Field(ge=11, le=26)] = 26
    pan: Annotated[int, Field(ge=0, le=0xFFFE)] = 0x5753
    power: Annotated[int, Field(ge=-40, le=8)] = 0
    reuse_slots: bool = True


class AverageSpec(Section):
    kind: Literal["average"]
    method: Literal["auto", "consensus", "dithered"] = "auto"
    tolerance: Positive | None = None
    rounds: Annotated[int, Field(ge=1, le=MOST_ROUNDS)] | None = None
    bits: Annotated[int, Field(ge=2, le=30)] | None = None
    statistic: Literal["mean"] = "mean"
    weighted: bool = False
    mixing: Literal["auto", "metropolis", "best-constant", "fastest"] = "auto"
    step: Annotated[float, Field(ge=2**-16, lt=1)] | None = None
    half_life: Annotated[int, Field(ge=1, le=65535)] | None = None

    @model_validator(mode="after")
    def _keys_suit_method(self) -> Self:
        if self.method != "dithered" and (self.step or self.half_life):
            raise ValueError('takes `step` and `half_life` only with method = "dithered"')
        if self.method == "dithered" and self.mixing != "auto":
            raise ValueError('takes no `mixing` with method = "dithered"')
        return self


class FilesSpec(Section):
    encoding: Annotated[str, AfterValidator(_text_encoding)] | None = None
    decimal: Literal[".", ","] | None = None


class Spec(Section):
    version: Literal[1] = 1
    network: NetworkSpec
    sensor: SensorSpec
    task: AverageSpec
    radio: RadioSpec = RadioSpec()
    files: FilesSpec = FilesSpec()
