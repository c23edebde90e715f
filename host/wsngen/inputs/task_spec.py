"""The keys of [task], for each kind."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from wsngen_codegen.program import MOST_ROUNDS

from .section import Positive, Section


class AverageSpec(Section):
    most_samples: ClassVar[int] = 1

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


TaskSpec = AverageSpec
