"""A write with an Idempotency-Key is done once, and a repeat of it gets the first answer."""

import hashlib
import json
import re
from collections.abc import Callable
from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from rest_framework.exceptions import ParseError
from rest_framework.request import Request
from rest_framework.response import Response

from billing.payments.cards.operations import KeyReusedError
from billing.web.api.common.errors import refused
from billing.web.api.common.models import KeyedRequest
from tariffs.rating.errors import RefusalError

HEADER = "Idempotency-Key"
REPLAYED = "Idempotent-Replayed"
PATTERN = "^[!-~]{1,255}$"
KEPT = timedelta(days=7)


def claim(request: Request) -> KeyedRequest:
    """Return the stored request for this login's key, and make it if the key is new.

    A missing or malformed key is refused, and so is one that was used for another request. Each claim also clears out
    everybody's old keys.
    """
    key = request.headers.get(HEADER, "")
    if not re.fullmatch(PATTERN, key):
        message = f"Send an {HEADER} header of 1 to 255 ASCII characters without spaces, such as a new UUID."
        raise ParseError(message, "key_required")
    asked = json.dumps([request.method, request.path, request.data], sort_keys=True)
    fingerprint = hashlib.sha256(asked.encode()).hexdigest()
    KeyedRequest.objects.filter(created_at__lt=timezone.now() - KEPT).delete()
    keyed, _ = KeyedRequest.objects.get_or_create(
        user_id=request.user.pk, key=key, defaults={"fingerprint": fingerprint}
    )
    if keyed.fingerprint != fingerprint:
        raise KeyReusedError(f"That {HEADER} was used for another request. Each new request needs a new key.")
    return keyed


@transaction.atomic
def once(keyed: KeyedRequest, work: Callable[[], Response]) -> Response:
    """Do the work, or replay the answer that it gave before.

    The work and its answer are committed together. A repeat that comes meanwhile waits on the row. Only a success or a
    conflict (409) is kept.
    """
    keyed = KeyedRequest.objects.select_for_update().get(id=keyed.id)
    if keyed.status:
        return _replay(keyed)
    response = _answer(transaction.atomic(work))
    if response.status_code < 400 or response.status_code == 409:
        keyed.status = response.status_code
        keyed.body = response.data
        keyed.save(update_fields=["status", "body"])
    return response


def once_at_gateway(keyed: KeyedRequest, work: Callable[[], Response]) -> Response:
    """Do work that calls the card gateway, or replay the answer that it gave before.

    A charge cannot run inside a transaction. Its attempt is named after the row, so a second run finds the first.
    """
    if keyed.status:
        return _replay(keyed)
    response = _answer(work)
    return once(keyed, lambda: response)


def _answer(work: Callable[[], Response]) -> Response:
    """Return the work's response, or the error response if it is refused."""
    try:
        return work()
    except RefusalError as refusal:
        return refused(refusal)


def _replay(keyed: KeyedRequest) -> Response:
    return Response(keyed.body, keyed.status, headers={REPLAYED: "true"})
