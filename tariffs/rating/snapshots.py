"""The engine's inputs as JSON and back, so that a stored bill or price can be worked out again."""

from collections.abc import Mapping
from typing import Any

from pydantic import TypeAdapter

from tariffs.rating.inputs import PastDemand, Service, Usage

_SERVICE, _USAGE, _HISTORY = TypeAdapter(Service), TypeAdapter(Usage), TypeAdapter(list[PastDemand])


def serialize(inputs: Service | Usage) -> dict[str, Any]:
    return {name: value for name, value in zip(inputs._fields, inputs, strict=True) if value is not None}


def deserialize_service(stored: Mapping[str, Any]) -> Service:
    return _SERVICE.validate_python(stored)


def deserialize_usage(stored: Mapping[str, Any]) -> Usage:
    return _USAGE.validate_python(stored)


def deserialize_history(stored: list[Any]) -> list[PastDemand]:
    return _HISTORY.validate_python(stored)
