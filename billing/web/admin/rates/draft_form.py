"""The form for a draft of any kind of rate version. Django reads each field, and the version's model judges them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import count, takewhile
from typing import Any

from django import forms
from django.http import QueryDict
from pydantic import ValidationError

from billing.web.admin.common.fields import date_field, month_field, reason_field
from tariffs.books.layout import Node, layout
from tariffs.books.wording import label
from tariffs.rating.book import RateBook
from tariffs.rating.periods import Month
from tariffs.rating.versions import AnyVersion

NAME_RULE = "Up to 30 capital letters, digits, hyphens and points, starting with a letter."
_FIELD_NAME = re.compile(r"`(\w+)`")


@dataclass
class Item:
    """A node on the page. The name of its form field is its path, such as `blocks.0.cents`."""

    node: Node
    name: str
    input: forms.BoundField | None = None
    switch: forms.BoundField | None = None
    """Tells a part that is left out from one that is empty, such as a class of customer with no riders."""
    parts: list["Item"] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    def walk(self) -> Iterator["Item"]:
        yield self
        for part in self.parts:
            yield from part.walk()


class VersionForm(forms.Form):
    """No field is required here, since a part that is switched off may be empty. The model says what is missing."""

    revision = forms.IntegerField(widget=forms.HiddenInput)
    reason = reason_field()

    def __init__(self, version: AnyVersion, book: RateBook, data: QueryDict | None = None, **options: Any) -> None:
        super().__init__(data, **options)
        self.version, values = version, version.model_dump()
        self.items = [self._item(node, node.key, values[node.key]) for node in layout(type(version), book)]

    def _add(self, name: str, form_field: forms.Field) -> forms.BoundField:
        self.fields[name] = form_field
        return self[name]

    def _item(self, node: Node, name: str, value: Any) -> Item:
        item = Item(node, name)
        if node.optional and node.shape in ("group", "list"):
            switch = forms.BooleanField(label="Applies", required=False, initial=value is not None)
            item.switch = self._add(f"{name}:on", switch)
        if node.shape == "group":
            item.parts = [self._item(each, f"{name}.{each.key}", (value or {}).get(each.key)) for each in node.parts]
        elif node.shape == "rows":
            rows = [{}] * _row_count(self.data, name) if self.is_bound else value or ()
            row = Node("", "", "group", parts=node.parts)
            item.parts = [self._item(row, f"{name}.{at}", each) for at, each in enumerate(rows)]
        else:
            item.input = self._add(name, _field(node, value))
        return item

    def clean(self) -> None:
        values = self._values(self.items) | {"form": self.version.form}
        unreadable = set(self.errors)
        try:
            self.cleaned_data["definition"] = type(self.version).model_validate(values).model_dump(mode="json")
        except ValidationError as invalid:
            for fault in invalid.errors():
                if (name := ".".join(map(str, fault["loc"]))) not in unreadable:
                    self._blame(name, fault)

    def _values(self, items: list[Item]) -> dict[str, Any]:
        return {item.node.key: value for item in items if (value := self._value(item)) is not None}

    def _value(self, item: Item) -> Any:
        node, value = item.node, self.cleaned_data.get(item.name)
        if item.switch is not None and not self.cleaned_data[item.switch.name]:
            return None
        if node.shape == "group":
            return self._values(item.parts)
        if node.shape == "rows":
            return [self._value(row) for row in item.parts] or (None if node.optional else [])
        if node.shape == "list":
            # Riders print in the order in which they are listed, so those that stay keep theirs.
            kept = [each for each in self[item.name].initial or () if each in (value or ())]
            chosen = kept + [each for each in value or () if each not in kept]
            return sorted(chosen) if node.kind is int and len(chosen) > len(kept) else chosen
        if isinstance(value, Decimal):
            return f"{value:f}"
        return value.replace("\r\n", "\n") or None if isinstance(value, str) else value

    def _blame(self, name: str, fault: Mapping[str, Any]) -> None:
        """Put a fault beside its field. A rule about several fields goes beside the first that it names."""
        items = {each.name: each for item in self.items for each in item.walk()}
        text = fault["msg"].removeprefix("Value error, ").replace("Input should", "It must")
        named = (f"{name}.{key}".lstrip(".") for key in _FIELD_NAME.findall(text))
        item = next((items[each] for each in (*named, name, name.rpartition(".")[0]) if each in items), None)
        text = _FIELD_NAME.sub(lambda found: f"“{label(found[1], name)}”", text)
        text = {"missing": "This field is required.", "string_pattern_mismatch": NAME_RULE}.get(
            fault["type"], f"{text[0].upper()}{text[1:]}."
        )
        if item and item.input is not None:
            self.add_error(item.name, text)
        elif item:
            item.errors.append(text)
            self.add_error(None, f"See “{item.node.label}” below.")
        else:
            self.add_error(None, text)


def _field(node: Node, value: Any) -> forms.Field:
    options: dict[str, Any] = {"label": node.label, "help_text": node.help, "initial": value, "required": False}
    choices = list(node.choices.items())
    if node.shape == "list":
        choices += [(each, each) for each in value or () if each not in node.choices]
        widget = forms.CheckboxSelectMultiple
        return forms.TypedMultipleChoiceField(choices=choices, coerce=node.kind, widget=widget, **options)
    if choices:
        return forms.TypedChoiceField(choices=[("", "None")] * node.optional + choices, coerce=node.kind, **options)
    if node.kind is Decimal:
        return forms.DecimalField(max_digits=15, widget=forms.TextInput({"inputmode": "decimal"}), **options)
    if node.key in ("source", "note"):
        return forms.CharField(widget=forms.Textarea({"rows": 2}), **options)
    kinds: dict[type, Any] = {bool: forms.BooleanField, int: forms.IntegerField, date: date_field, Month: month_field}
    made: forms.Field = kinds.get(node.kind, forms.CharField)(**options)
    return made


def _row_count(data: Mapping[str, Any], name: str) -> int:
    return len(list(takewhile(lambda at: any(key.startswith(f"{name}.{at}.") for key in data), count())))


def with_rows_changed(form: VersionForm, posted: QueryDict) -> QueryDict:
    """What was typed, after a press of "Add a block" or "Remove". A new block goes above the open-ended one."""
    data = posted.copy()
    for item in (each for top in form.items for each in top.walk() if each.node.shape == "rows"):
        keys = [part.key for part in item.node.parts]
        rows = [
            [posted.get(f"{row.name}.{key}", "") for key in keys]
            for row in item.parts
            if row.name != posted.get("remove")
        ]
        if item.name == posted.get("add"):
            rows.insert(-1, [""] * len(keys))
        for cell in (cell for row in item.parts for cell in row.parts):
            data.pop(cell.name, None)
        for at, row in enumerate(rows):
            for key, text in zip(keys, row, strict=True):
                data[f"{item.name}.{at}.{key}"] = text
    return data
