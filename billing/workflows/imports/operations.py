"""Imports of files that arrive over the web. A preview is the same import, taken back."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from django.db import transaction

from accounts import queries as account_queries
from accounts.tables import FileError, ReadOptions
from accounts.tables.errors import fault_rows
from accounts.timeline import operations as timeline
from accounts.timeline.operations import Actor
from accounts.usage import operations as usage_operations
from accounts.weather import operations as weather_operations
from billing.payments import bank_file
from billing.workflows.imports import accounts_file, files
from billing.workflows.imports.files import UploadError
from billing.workflows.imports.models import Upload
from config import bulk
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
    """Import a file of one kind with the options given, and return the importer's result.

    If `faults` is a list, faulty rows are left out and added to it. If it is None, a faulty row refuses the file.
    """
    chosen = {option: given[option] for option in READ_OPTIONS if given.get(option)}
    if given.get("timezone"):
        chosen["timezone"] = ZoneInfo(given["timezone"])
    options = ReadOptions(faults=faults, **chosen)
    with files.on_disk(name, content) as path:
        if kind == Upload.Kind.USAGE:
            account = account_queries.account_numbered(given["account"]) if given.get("account") else None
            meter = given.get("meter") or None
            return asdict(usage_operations.import_usage_file(path=path, options=options, account=account, meter=meter))
        if kind == Upload.Kind.WEATHER:
            return weather_operations.import_weather_file(
                path=path, options=options, station=given.get("station") or None
            )
        if kind == Upload.Kind.ACCOUNTS:
            return asdict(accounts_file.import_accounts(path=path, options=options, today=today))
        return asdict(bank_file.import_payments(path=path, options=options, by=by, today=today))


def preview_upload(
    *, kind: str, name: str, content: bytes, options: Mapping[str, Any], by: Actor, today: date
) -> Upload:
    """Store an upload with what importing it would do, or with the reason that it cannot be imported."""
    upload = Upload(kind=kind, name=name, options=dict(options), uploaded_by=by.name)
    faults: list[FileError] = []
    try:
        with bulk.all_or_nothing(dry_run=True):
            upload.result = import_file(kind, name, content, options, faults, by=by, today=today)
        upload.content = content
    except RefusalError as refusal:
        upload.status = Upload.Status.FAILED
        upload.error = str(refusal)
    upload.faults = fault_rows(faults)
    upload.save()
    return upload


@transaction.atomic
def import_upload(*, upload: Upload, skip_faulty_rows: bool, by: Actor, today: date) -> Upload:
    """Import a previewed upload and drop its bytes. An upload that is not waiting is refused."""
    upload = Upload.objects.select_for_update().get(id=upload.id)
    if upload.status != Upload.Status.WAITING:
        raise UploadError(f"{upload} is not waiting to be imported.")
    faults = list[FileError]() if skip_faulty_rows else None
    upload.result = import_file(
        upload.kind, upload.name, bytes(upload.content), upload.options, faults, by=by, today=today
    )
    upload.status = Upload.Status.IMPORTED
    upload.content = b""
    upload.faults = fault_rows(faults or [])
    upload.save()
    timeline.record(
        None, f"Imported {upload.kind} from {upload}, leaving out {len(upload.faults)} faults.", by=by, today=today
    )
    return upload
