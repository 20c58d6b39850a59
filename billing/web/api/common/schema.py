"""The OpenAPI schema, with what drf-spectacular cannot learn from our views: the credentials and allauth's calls."""

from typing import Any, NamedTuple

from django.urls import reverse
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.views import SpectacularAPIView

from billing.supply.orders import signatures
from billing.web.api.common.access import Calls, SessionToken, SignedRequest


class Schema(SpectacularAPIView):
    throttle_classes = [Calls]


class TokenScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    """The schema's description of the session token."""

    target_class = SessionToken
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        about = "The latest `meta.session_token` from an auth call."
        return {"type": "apiKey", "in": "header", "name": "X-Session-Token", "description": about}


class SignatureScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    """The schema's description of the metering system's signature."""

    target_class = SignedRequest
    name = "signature"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        about = "`t=<Unix time>,v1=<hex HMAC-SHA256>` of the time, method, path with query and body, joined by dots."
        return {"type": "apiKey", "in": "header", "name": signatures.HEADER, "description": about}


class AuthCall(NamedTuple):
    """One of allauth's calls, as the schema lists it."""

    method: str
    route: str
    description: str
    example: dict[str, str] | None = None


_EMAIL = {"email": "sample@example.com"}
_PASSWORD = {"password": "a long sample password"}
_KEY = {"key": "the key from the email"}
_CODE = {"code": "123456"}

AUTH_CALLS = {
    "sign_up": AuthCall(
        "post", "account:signup", "Make a login. The answer is 401 until its email is verified.", _EMAIL | _PASSWORD
    ),
    "verify_email": AuthCall("post", "account:verify_email", "Verify the login's email.", _KEY),
    "sign_in": AuthCall(
        "post",
        "account:login",
        "Get a token. With two-factor on, the answer is 401 and its token is good only for giving the code.",
        _EMAIL | _PASSWORD,
    ),
    "give_second_factor": AuthCall("post", "mfa:authenticate", "Finish signing in, and get a new token.", _CODE),
    "get_session": AuthCall("get", "account:current_session", "Who is signed in, or which step is pending."),
    "sign_out": AuthCall("delete", "account:current_session", "Revoke the token. The answer is 401."),
    "reauthenticate": AuthCall(
        "post", "account:reauthenticate", "Give the password again, when a sensitive change asks for it.", _PASSWORD
    ),
    "ask_for_password_reset": AuthCall("post", "account:request_password_reset", "Mail a reset key.", _EMAIL),
    "reset_password": AuthCall("post", "account:reset_password", "Set a new password.", _KEY | _PASSWORD),
    "change_password": AuthCall(
        "post",
        "account:change_password",
        "Change the password, which revokes every other token.",
        {"current_password": "a long sample password", "new_password": "another sample password"},
    ),
    "get_two_factor": AuthCall(
        "get", "mfa:manage_totp", "While two-factor is off, the answer is 404 with `meta.secret` and `meta.totp_url`."
    ),
    "turn_on_two_factor": AuthCall("post", "mfa:manage_totp", "Turn it on with a code made from the secret.", _CODE),
    "turn_off_two_factor": AuthCall("delete", "mfa:manage_totp", "Turn two-factor off."),
    "get_recovery_codes": AuthCall("get", "mfa:manage_recovery_codes", "Codes that stand in for a lost phone."),
}

_TEXT = {"type": "string"}
_OBJECT = {"type": "object"}
_META = {"is_authenticated": {"type": "boolean", "nullable": True}, "session_token": _TEXT}
AUTH_REPLY = {
    "type": "object",
    "required": ["status"],
    "properties": {
        "status": {"type": "integer", "example": 200},
        "data": _OBJECT | {"description": "`user` once signed in. In a 401, `flows` marks the pending step."},
        "meta": _OBJECT | {"properties": _META},
        "errors": {
            "type": "array",
            "items": _OBJECT | {"properties": dict.fromkeys(("code", "message", "param"), _TEXT)},
        },
    },
}
_AUTH_RESPONSES = {
    "default": {
        "description": "django-allauth's own shape, for errors too. A body that is not JSON gets an empty 400.",
        "content": {"application/json": {"schema": {"$ref": "#/components/schemas/AuthReply"}}, "text/html": {}},
    }
}


def add_auth_calls(result: dict[str, Any], **unused: object) -> dict[str, Any]:
    """Add allauth's calls to the generated schema, and return it."""
    result["components"]["schemas"]["AuthReply"] = AUTH_REPLY
    for name, call in AUTH_CALLS.items():
        operation: dict[str, Any] = {
            "operationId": name,
            "description": call.description,
            "tags": ["auth"],
            "security": [{"token": []}, {}],
            "responses": _AUTH_RESPONSES,
        }
        if call.example:
            body = _OBJECT | {"required": list(call.example), "properties": dict.fromkeys(call.example, _TEXT)}
            sent = {"application/json": {"schema": body, "example": call.example}}
            operation["requestBody"] = {"required": True, "content": sent}
        result["paths"].setdefault(reverse(f"headless:app:{call.route}"), {})[call.method] = operation
    return result
