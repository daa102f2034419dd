"""Users' TOML documents (material cards, case files): decoding, and validation with readable errors."""

import codecs
import difflib
import tomllib
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

MAX_BYTES = 1_000_000

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]


class Strict(BaseModel):
    """Immutable, with no unknown key and no NaN."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


Model = TypeVar("Model", bound=Strict)


def read_document(path: Path) -> str:
    """The text of a small file saved as UTF-8, as UTF-16 or in the Western Windows code page."""
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"{path} is larger than 1 MB, so it is not a card or a case file.")
    raw = path.read_bytes()
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", errors="replace")
    elif b"\0" in raw[:2]:
        text = raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le", errors="replace")
    else:
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = raw.decode("cp1252", errors="replace")
    return "\n".join(text.replace("\u00a0", " ").splitlines()) + "\n"


def _lower_keys(table: dict[str, Any], path: Path) -> dict[str, Any]:
    def lower(value: Any) -> Any:
        if isinstance(value, list):
            return [lower(item) for item in value]
        return _lower_keys(value, path) if isinstance(value, dict) else value

    lowered = {key.lower(): lower(value) for key, value in table.items()}
    if len(lowered) < len(table):
        raise ValueError(f"{path} has two keys that differ only in letter case. Remove one.")
    return lowered


def read_toml(path: Path, newest_version: int) -> dict[str, Any]:
    try:
        data = _lower_keys(tomllib.loads(read_document(path)), path)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(
            f"{path} is not valid TOML: {error}. Numbers take a decimal point, and text takes quotes."
        ) from None
    version = data.get("format_version", 1)
    if isinstance(version, int) and version > newest_version:
        raise ValueError(
            f"{path} has format_version {version}, and this castlife reads up to {newest_version}. Upgrade it."
        )
    return data


def validate(model: type[Model], data: dict[str, Any], origin: object) -> Model:
    """``data`` as a ``model``, or a ``ValueError`` that names each faulty key of ``origin``."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = error.errors()
    missing = [str(fault["loc"][-1]) for fault in faults if fault["type"] == "missing"]
    lines = []
    for fault in faults:
        key = ".".join(part for part in fault["loc"] if isinstance(part, str))
        if fault["type"] == "extra_forbidden":
            close = difflib.get_close_matches(str(fault["loc"][-1]), [*missing, *model.model_fields], n=1)
            lines.append(f"unknown key '{key}'" + (f" (did you mean '{close[0]}'?)" if close else ""))
        elif fault["type"] == "missing":
            lines.append(f"missing key '{key}'")
        else:
            lines.append(f"{key}: {fault['msg'].removeprefix('Value error, ')}".removeprefix(": "))
    raise ValueError(f"{origin}: " + "; ".join(lines[:6]) + ".")
