"""The form for a draft of any kind of rate version. Django reads each field, and the version's model judges them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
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
        """Yield this item and every item inside it."""
        yield self
        for part in self.parts:
            yield from part.walk()


class VersionForm(forms.Form):
    """The form that edits a rate version.

    No field is required here, since a part that is switched off may be empty. The model says what is missing.
    """

    revision = forms.IntegerField(widget=forms.HiddenInput)
    reason = reason_field()

    def __init__(self, version: AnyVersion, book: RateBook, data: QueryDict | None = None, **options: Any) -> None:
        super().__init__(data, **options)
        self.version = version
        values = version.model_dump()
        self.items = [self._item(node, node.key, values[node.key]) for node in layout(type(version), book)]

    def _add(self, name: str, form_field: forms.Field) -> forms.BoundField:
        self.fields[name] = form_field
        return self[name]

    def _item(self, node: Node, name: str, value: Any) -> Item:
        """Return the item for a node, and add its fields and those of its parts to the form."""
        item = Item(node, name)
        if node.optional and node.shape in ("group", "list"):
            switch = forms.BooleanField(label="Applies", required=False, initial=value is not None)
            item.switch = self._add(f"{name}:on", switch)
        if node.shape == "group":
            values = value or {}
            item.parts = [self._item(part, f"{name}.{part.key}", values.get(part.key)) for part in node.parts]
        elif node.shape == "rows":
            rows = value or ()
            if self.is_bound:
                rows = [{} for _ in range(_row_count(self.data, name))]
            row_node = Node("", "", "group", parts=node.parts)
            item.parts = [self._item(row_node, f"{name}.{index}", row) for index, row in enumerate(rows)]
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
                name = ".".join(map(str, fault["loc"]))
                if name not in unreadable:
                    self._blame(name, fault)

    def _values(self, items: list[Item]) -> dict[str, Any]:
        """Return what was entered for these items, by key, without those that were left out."""
        values = {item.node.key: self._value(item) for item in items}
        return {key: value for key, value in values.items() if value is not None}

    def _value(self, item: Item) -> Any:
        """Return what was entered for an item, as the version's model takes it, or None if it was left out."""
        node = item.node
        value = self.cleaned_data.get(item.name)
        if item.switch is not None and not self.cleaned_data[item.switch.name]:
            return None
        if node.shape == "group":
            return self._values(item.parts)
        if node.shape == "rows":
            rows = [self._value(row) for row in item.parts]
            return None if node.optional and not rows else rows
        if node.shape == "list":
            # Riders print in the order in which they are listed, so those that stay keep theirs.
            kept = [choice for choice in self[item.name].initial or () if choice in (value or ())]
            chosen = kept + [choice for choice in value or () if choice not in kept]
            return sorted(chosen) if node.kind is int and len(chosen) > len(kept) else chosen
        if isinstance(value, Decimal):
            return f"{value:f}"
        if isinstance(value, str):
            return value.replace("\r\n", "\n") or None
        return value

    def _blame(self, name: str, fault: Mapping[str, Any]) -> None:
        """Put a fault beside its field. A rule about several fields goes beside the first that it names."""
        items = self._items_by_name()
        text = fault["msg"].removeprefix("Value error, ").replace("Input should", "It must")
        named_paths = [f"{name}.{key}".lstrip(".") for key in _FIELD_NAME.findall(text)]
        parent_path = name.rpartition(".")[0]
        item = next((items[path] for path in (*named_paths, name, parent_path) if path in items), None)
        text = _FIELD_NAME.sub(lambda match: f"“{label(match[1], name)}”", text)
        own_wording = {"missing": "This field is required.", "string_pattern_mismatch": NAME_RULE}
        text = own_wording.get(fault["type"], f"{text[0].upper()}{text[1:]}.")
        if item and item.input is not None:
            self.add_error(item.name, text)
        elif item:
            item.errors.append(text)
            self.add_error(None, f"See “{item.node.label}” below.")
        else:
            self.add_error(None, text)

    def walk(self) -> Iterator[Item]:
        """Yield every item on the form, at any depth."""
        for item in self.items:
            yield from item.walk()

    def _items_by_name(self) -> dict[str, Item]:
        return {item.name: item for item in self.walk()}


def _field(node: Node, value: Any) -> forms.Field:
    """Return the form field that suits a node's type and choices."""
    options: dict[str, Any] = {"label": node.label, "help_text": node.help, "initial": value, "required": False}
    choices = list(node.choices.items())
    if node.shape == "list":
        choices += [(choice, choice) for choice in value or () if choice not in node.choices]
        widget = forms.CheckboxSelectMultiple
        return forms.TypedMultipleChoiceField(choices=choices, coerce=node.kind, widget=widget, **options)
    if choices:
        if node.optional:
            choices.insert(0, ("", "None"))
        return forms.TypedChoiceField(choices=choices, coerce=node.kind, **options)
    if node.kind is Decimal:
        return forms.DecimalField(max_digits=15, widget=forms.TextInput({"inputmode": "decimal"}), **options)
    if node.key in ("source", "note"):
        return forms.CharField(widget=forms.Textarea({"rows": 2}), **options)
    kinds: dict[type, Any] = {bool: forms.BooleanField, int: forms.IntegerField, date: date_field, Month: month_field}
    form_field: forms.Field = kinds.get(node.kind, forms.CharField)(**options)
    return form_field


def _row_count(data: Mapping[str, Any], name: str) -> int:
    """Return how many rows of the table `name` were posted."""
    count = 0
    while any(key.startswith(f"{name}.{count}.") for key in data):
        count += 1
    return count


def with_rows_changed(form: VersionForm, posted: QueryDict) -> QueryDict:
    """Return what was typed, after a press of "Add a block" or "Remove".

    A new block goes above the open-ended one.
    """
    data = posted.copy()
    tables = [item for item in form.walk() if item.node.shape == "rows"]
    for item in tables:
        keys = [part.key for part in item.node.parts]
        rows = [
            [posted.get(f"{row.name}.{key}", "") for key in keys]
            for row in item.parts
            if row.name != posted.get("remove")
        ]
        if item.name == posted.get("add"):
            rows.insert(-1, [""] * len(keys))
        for old_row in item.parts:
            for cell in old_row.parts:
                data.pop(cell.name, None)
        for index, row in enumerate(rows):
            for key, text in zip(keys, row, strict=True):
                data[f"{item.name}.{index}.{key}"] = text
    return data
