"""Two kinds of body on which allauth's headless views raise, where they should answer 400."""

import json
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse


def _fault(body: bytes) -> str | None:
    """Return what is wrong with a body on which allauth would raise, or None."""
    try:
        data = json.loads(body)
        json.dumps(data, ensure_ascii=False).encode()
    except UnicodeEncodeError:
        return "The text holds half of a surrogate pair."
    except (ValueError, RecursionError):
        return None  # allauth answers this itself.
    names_no_login = isinstance(data, dict) and str(data.get("key")).strip().startswith("-")
    return "That key is not valid." if names_no_login else None


def guard(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Return middleware that answers 400 to such a body before allauth sees it."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info.startswith("/api/v1/auth/") and (fault := _fault(request.body)):
            return JsonResponse({"status": 400, "errors": [{"code": "invalid", "message": fault}]}, status=400)
        return get_response(request)

    return middleware
