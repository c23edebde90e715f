"""The keys of [files], which settle what a table leaves open."""

import codecs
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from .section import Section


def _text_encoding(name: str) -> str:
    try:
        "".encode(codecs.lookup(name).name)
        b"    ".decode(name, errors="replace")
    except (LookupError, UnicodeError):
        raise ValueError('should name an encoding, such as "cp1252"') from None
    return name


class FilesSpec(Section):
    encoding: Annotated[str, AfterValidator(_text_encoding)] | None = None
    decimal: Literal[".", ","] | None = None
    dates: Literal["dmy", "mdy", "ymd"] | None = None
    window: Annotated[float, Field(ge=1e-6, le=1e12)] | None = None
    coordinates: Literal["metres", "lat-lon", "lon-lat"] | None = None
    delivery: Literal["fraction", "percent"] | None = None
