"""The pieces that requests and replies are made of."""

import re
from decimal import Decimal
from typing import Any, ClassVar

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from tariffs.rating.money import from_cents

_AMOUNT = r"^[0-9]{1,10}(\.[0-9]{1,2})?$"


class Serializer(serializers.Serializer[Any]):
    """A request or a reply. A reply holds the fields that its shape names and nothing else."""

    example: ClassVar[dict[str, Any] | None] = None


@extend_schema_field({"type": "string", "pattern": r"^-?[0-9]+(\.[0-9]+)?$", "example": "1100"})
class Figure(serializers.Field[Any, Any, str, Any]):
    """An exact quantity, rate or percentage."""

    def to_representation(self, value: Decimal | str) -> str:
        return f"{Decimal(value):f}"


@extend_schema_field({"type": "string", "pattern": r"^-?[0-9]+\.[0-9]{2}$", "example": "191.89"})
class Dollars(serializers.Field[Any, Any, str, Any]):
    """Dollars in a reply, as a string with two decimals."""

    def to_representation(self, value: Any) -> str:
        return f"{Decimal(value):.2f}"


class Cents(Dollars):
    """Dollars, from a column of cents."""

    def to_representation(self, value: int) -> str:
        return super().to_representation(from_cents(value))


@extend_schema_field({"type": "string", "pattern": _AMOUNT, "example": "40.00"})
class Amount(serializers.Field[Decimal, Any, str, Any]):
    """Dollars in a request. A JSON number is refused, because it may have been a float."""

    def to_internal_value(self, data: object) -> Decimal:
        if not isinstance(data, str) or not re.fullmatch(_AMOUNT, data):
            raise serializers.ValidationError('Write dollars as a string with at most two decimals, such as "40.00".')
        return Decimal(data)


class Texts(serializers.ListField):
    """A list of strings."""

    child = serializers.CharField()


class Fault(Serializer):
    code = serializers.CharField(help_text="Stable. Act on this.")
    message = serializers.CharField(help_text="Fit to show. Its words may change.")

    def get_fields(self) -> dict[str, Any]:
        by_field = serializers.DictField(child=Texts(), help_text="What is wrong with each field, for `invalid`.")
        return super().get_fields() | {"fields": by_field}  # A serializer has its own attribute of that name.


class Error(Serializer):
    error = Fault()


class Cause(Serializer):
    code = serializers.CharField()
    description = serializers.CharField(source="label")
    amount = Dollars()


class Explanation(Serializer):
    """The causes add up to `after` less `before`."""

    before = Dollars()
    after = Dollars()
    causes = Cause(many=True)
