"""Imports of files that arrive over the web. A preview is the same import, taken back."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from django.db import transaction

from accounts.queries import account_numbered
from accounts.tables import FileError, ReadOptions
from accounts.tables.errors import fault_rows
from accounts.timeline.operations import Actor, record
from accounts.usage.operations import import_usage_file
from accounts.weather.operations import import_weather_file
from billing.payments.bank_file import import_payments
from billing.workflows.imports.accounts_file import import_accounts
from billing.workflows.imports.files import UploadError, on_disk
from billing.workflows.imports.models import Upload
from config.bulk import all_or_nothing
from tariffs.rating.errors import RefusalError

READ_OPTIONS = ("encoding", "date_order", "decimal_mark", "unit", "temperature_unit", "sheet")


def import_file(
    kind: str,
    name: str,
    content: bytes,
    given: Mapping[str, Any],
    faults: list[FileError] | None,
    *,
    by: Actor,
    today: date,
) -> dict[str, Any]:
    chosen = {option: given[option] for option in READ_OPTIONS if given.get(option)}
    if given.get("timezone"):
        chosen["timezone"] = ZoneInfo(given["timezone"])
    options = ReadOptions(faults=faults, **chosen)
    with on_disk(name, content) as path:
        if kind == Upload.Kind.USAGE:
            account = account_numbered(given["account"]) if given.get("account") else None
            return asdict(
                import_usage_file(path=path, options=options, account=account, meter=given.get("meter") or None)
            )
        if kind == Upload.Kind.WEATHER:
            return import_weather_file(path=path, options=options, station=given.get("station") or None)
        if kind == Upload.Kind.ACCOUNTS:
            return asdict(import_accounts(path=path, options=options, today=today))
        return asdict(import_payments(path=path, options=options, by=by, today=today))


def preview_upload(
    *, kind: str, name: str, content: bytes, options: Mapping[str, Any], by: Actor, today: date
) -> Upload:
    upload, faults = Upload(kind=kind, name=name, options=dict(options), uploaded_by=by.name), list[FileError]()
    try:
        with all_or_nothing(dry_run=True):
            upload.result = import_file(kind, name, content, options, faults, by=by, today=today)
        upload.content = content
    except RefusalError as refusal:
        upload.status, upload.error = Upload.Status.FAILED, str(refusal)
    upload.faults = fault_rows(faults)
    upload.save()
    return upload


@transaction.atomic
def import_upload(*, upload: Upload, skip_faulty_rows: bool, by: Actor, today: date) -> Upload:
    upload = Upload.objects.select_for_update().get(id=upload.id)
    if upload.status != Upload.Status.WAITING:
        raise UploadError(f"{upload} is not waiting to be imported.")
    faults = list[FileError]() if skip_faulty_rows else None
    upload.result = import_file(
        upload.kind, upload.name, bytes(upload.content), upload.options, faults, by=by, today=today
    )
    upload.status, upload.content, upload.faults = Upload.Status.IMPORTED, b"", fault_rows(faults or [])
    upload.save()
    record(None, f"Imported {upload.kind} from {upload}, leaving out {len(upload.faults)} faults.", by=by, today=today)
    return upload
