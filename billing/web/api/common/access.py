"""Who is calling, what they may do, and how often."""

from typing import Any

from allauth.headless.contrib.rest_framework.authentication import XSessionTokenAuthentication
from django.contrib.auth.models import AnonymousUser
from django.core.cache.backends.locmem import LocMemCache
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request
from rest_framework.throttling import SimpleRateThrottle

from accounts.timeline.operations import Actor
from accounts.users import queries as user_queries
from billing.supply.orders import signatures

METERING = Actor("the metering system", "api")


class SessionToken(XSessionTokenAuthentication):  # type: ignore[misc]
    """Authentication by the session token that allauth's calls give out."""

    def authenticate_header(self, request: Request) -> str:
        """Name a challenge, which makes DRF answer an anonymous call with 401, not 403."""
        return "X-Session-Token"


class SignedRequest(BaseAuthentication):
    """Authentication of the metering system, by the signature on its request."""

    def authenticate(self, request: Request) -> tuple[AnonymousUser, Actor] | None:
        signature = request.headers.get(signatures.HEADER)
        if signature is None:
            return None
        if not signatures.is_genuine(signature, request.method or "", request.get_full_path(), request.body):
            raise AuthenticationFailed("The signature is wrong, or more than five minutes old.", "bad_signature")
        return AnonymousUser(), METERING

    def authenticate_header(self, request: Request) -> str:
        return signatures.HEADER


class IsMeteringSystem(BasePermission):
    """The permission that admits only a request signed by the metering system."""

    def has_permission(self, request: Request, view: Any) -> bool:
        return request.auth is METERING


class IsPermittedStaff(BasePermission):
    """The permission that admits staff who hold the view's `permission`, which is that of the same screen in admin."""

    def has_permission(self, request: Request, view: Any) -> bool:
        user = request.user
        return user.is_authenticated and user_queries.may_work_as_staff(user) and user.has_perm(view.permission)


class _Throttle(SimpleRateThrottle):
    """A rate limit for each login, or each address if there is no login. The metering system is exempt."""

    def get_cache_key(self, request: Request, view: Any) -> str | None:
        if request.auth is METERING:
            return None
        return f"api:{self.scope}:{request.user.pk or self.get_ident(request)}"


class Calls(_Throttle):
    """The limit on all calls. It is counted in each worker's memory, so that a read waits for no shared cache."""

    scope = "calls"
    cache = LocMemCache("api calls", {"OPTIONS": {"MAX_ENTRIES": 10_000}})


class Writes(_Throttle):
    """The limit on calls that change something."""

    scope = "writes"

    def get_cache_key(self, request: Request, view: Any) -> str | None:
        return None if request.method in SAFE_METHODS else super().get_cache_key(request, view)
