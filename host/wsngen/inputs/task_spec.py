"""The keys of [task], for each kind."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from wsngen_codegen.program import MOST_ROUNDS

from .section import Positive, Section

MOST_SAMPLES = 32
MOST_UNKNOWNS = 8

Samples = Annotated[int, Field(ge=1, le=MOST_SAMPLES)]
Bound = Annotated[float, Field(allow_inf_nan=True)]


class TaskKeys(Section):
    most_samples: ClassVar[int] = 1

    tolerance: Positive | None = None
    rounds: Annotated[int, Field(ge=1, le=MOST_ROUNDS)] | None = None
    bits: Annotated[int, Field(ge=2, le=30)] | None = None

    def _refuse(self, keys: str, reason: str) -> None:
        """If any of these keys is set to other than its default."""
        for key in keys.split():
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"takes no `{key}` {reason}")


class AverageSpec(TaskKeys):
    kind: Literal["average"]
    method: Literal["auto", "consensus", "dithered"] = "auto"
    statistic: Literal["mean"] = "mean"
    weighted: bool = False
    mixing: Literal["auto", "metropolis", "best-constant", "fastest"] = "auto"
    step: Annotated[float, Field(ge=2**-16, lt=1)] | None = None
    half_life: Annotated[int, Field(ge=1, le=65535)] | None = None

    @model_validator(mode="after")
    def _keys_suit_method(self) -> Self:
        if self.method == "dithered":
            self._refuse("mixing", 'with method = "dithered"')
        else:
            self._refuse("step half_life", 'unless method = "dithered"')
        return self


class LinearKeys(TaskKeys):
    most_samples: ClassVar[int] = MOST_SAMPLES

    regressors: str | None = None
    samples: Samples | None = None
    l1: Annotated[float, Field(ge=0)] = 0
    rho: Positive | None = None
    lower: Bound | list[Bound] | None = None
    upper: Bound | list[Bound] | None = None

    @model_validator(mode="after")
    def _rows_count_samples(self) -> Self:
        if self.regressors:
            self._refuse("samples", "with `regressors`, whose rows count them")
        return self


class EstimateSpec(LinearKeys):
    kind: Literal["estimate"]
    method: Literal["auto", "admm", "admm-consensus", "weighted", "correlated"] = "auto"
    family: Literal["gaussian", "exponential", "rayleigh"] = "gaussian"
    precision: str | None = None

    @model_validator(mode="after")
    def _keys_suit_method(self) -> Self:
        if self.method == "correlated" or self.precision:
            self._refuse("regressors family", "with correlated noise")
        if self.method not in ("auto", "correlated"):
            self._refuse("precision", 'unless method = "correlated"')
        if self.family != "gaussian":
            self._refuse("regressors l1 rho lower upper", f'with family = "{self.family}"')
            if self.method not in ("auto", "weighted"):
                self._refuse("family", 'unless method = "weighted"')
        return self


class TrackSpec(LinearKeys):
    kind: Literal["track"]
    method: Literal["auto", "rls"] = "auto"
    forgetting: Annotated[float, Field(gt=0, le=0.999)] = 0.9


TaskSpec = Annotated[AverageSpec | EstimateSpec | TrackSpec, Field(discriminator="kind")]
KINDS: dict[str, type[TaskKeys]] = {
    "average": AverageSpec,
    "estimate": EstimateSpec,
    "track": TrackSpec,
}
