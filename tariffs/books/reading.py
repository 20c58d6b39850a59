"""Rate books as TOML files, and the two that ship with the product."""

import tomllib
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from tariffs.rating.book import RateBook
from tariffs.rating.errors import RefusalError
from tariffs.rating.versions import AnyVersion

FOLDER = Path(__file__).parent
_VERSION = TypeAdapter[AnyVersion](AnyVersion)


class RateBookError(RefusalError):
    code = "rate_book"


def parse_version(definition: Mapping[str, Any]) -> AnyVersion:
    try:
        return _VERSION.validate_python(definition)
    except ValidationError as invalid:
        faults = "; ".join(
            f"{'.'.join(map(str, fault['loc'][1:])) or 'version'}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in invalid.errors()
        )
        raise RateBookError(faults) from None


def read_book(file_or_name: str | Path) -> list[AnyVersion]:
    shipped = {path.stem: path for path in FOLDER.glob("*.toml")}
    path = shipped.get(str(file_or_name), Path(file_or_name))
    try:
        document = tomllib.loads(path.read_text("utf-8-sig"), parse_float=Decimal)
    except OSError as error:
        raise RateBookError(f"{path}: {error.strerror}. The shipped books are {', '.join(sorted(shipped))}.") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise RateBookError(f"{path.name} is not TOML in UTF-8: {error}") from None
    definitions = document.pop("version", None)
    if document or not isinstance(definitions, list) or not all(isinstance(each, dict) for each in definitions):
        raise RateBookError(f"{path.name} must hold [[version]] tables and nothing else.")
    versions = []
    for number, definition in enumerate(definitions, start=1):
        try:
            versions.append(parse_version(definition))
        except RateBookError as error:
            raise RateBookError(f"{path.name}, version {definition.get('name', number)}: {error}") from None
    return versions


@cache
def base_book() -> RateBook:
    return RateBook(read_book("base"))
