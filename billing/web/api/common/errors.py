"""The one form of every error: {"error": {"code", "message", "fields"}}. Codes are stable; messages are not."""

import logging
from typing import Any

from django.core.exceptions import RequestDataTooBig, SuspiciousOperation
from django.http import Http404, HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework import exceptions
from rest_framework.response import Response
from rest_framework.views import exception_handler

from tariffs.rating.errors import RefusalError

logger = logging.getLogger(__name__)

STATUS_OF_REFUSAL = {
    **dict.fromkeys(("invalid", "bad_amount", "bad_file", "upload", "link"), 400),
    "throttled": 429,
    "gateway_unreachable": 503,
}
"""Any other refusal is a conflict with the state of the account: 409."""


def error_body(code: str, message: str, fields: dict[str, list[str]] | None = None) -> dict[str, Any]:
    """Return the JSON body of an error."""
    return {"error": {"code": code, "message": message, "fields": fields or {}}}


def refused(refusal: RefusalError) -> Response:
    """Return the response to an operation's refusal."""
    return Response(error_body(refusal.code, str(refusal)), STATUS_OF_REFUSAL.get(refusal.code, 409))


def handle(error: Exception, context: dict[str, Any]) -> Response:
    """Turn any exception from a handler into an error response. An unexpected one is logged, and answered with 500."""
    match error:
        case RefusalError():
            return refused(error)
        case RequestDataTooBig():
            return Response(error_body("too_large", "The request's body is too large."), 413)
        case SuspiciousOperation():
            error = exceptions.ParseError("The request is malformed, or has too many parts.")
        case Http404():
            error = exceptions.NotFound()
    response = exception_handler(error, context)
    if response is None:
        logger.error("An API call failed.", exc_info=error)
        return Response(error_body("server_error", "Something went wrong on our side."), 500)
    if isinstance(error, exceptions.ValidationError):
        detail = error.detail if isinstance(error.detail, dict) else {"non_field_errors": error.detail}
        fields = {name: _messages(faults) for name, faults in detail.items()}
        message = " ".join(f"{name}: {faults[0]}" for name, faults in fields.items())
        response.data = error_body("invalid", message, fields)
    else:
        response.data = error_body(response.data["detail"].code, str(response.data["detail"]))
    return response


def _messages(faults: object) -> list[str]:
    """Return a field's faults as a flat list. A list field reports its faults by position, so they may be nested."""
    if isinstance(faults, dict):
        faults = list(faults.values())
    if not isinstance(faults, list):
        return [str(faults)]
    messages = []
    for fault in faults:
        messages.extend(_messages(fault))
    return messages


@csrf_exempt
def no_such_route(request: HttpRequest) -> JsonResponse:
    """Answer an unknown API address with a JSON 404."""
    return JsonResponse(error_body("not_found", "The API has no such route. See /api/v1/docs/."), status=404)
