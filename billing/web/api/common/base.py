"""What every endpoint shares. A handler takes checked values and returns plain data; `endpoint` does the rest."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import wraps
from typing import IO, Any, cast

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework.exceptions import ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import JSONParser
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from accounts import queries as account_queries
from accounts.models import Account, User
from accounts.timeline.operations import Actor
from billing.web.api.common import idempotency
from billing.web.api.common.access import Calls, SessionToken, Writes
from billing.web.api.common.fields import Error, Serializer
from billing.web.api.common.models import KeyedRequest
from config import clock

Handler = Callable[..., Any]

_KEY = OpenApiParameter(
    idempotency.HEADER,
    {"type": "string", "pattern": idempotency.PATTERN},
    OpenApiParameter.HEADER,
    required=True,
    description="New for each request, such as a UUID, and the same when you send that request again.",
)


class _Json(JSONParser):
    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            return super().parse(stream, media_type, parser_context)
        except RecursionError:
            raise ParseError("The JSON is nested too deeply.") from None


class _AnyAccept(DefaultContentNegotiation):
    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        """Ignore Accept: each route has one format, and a client that asks for a PDF needs its errors as JSON."""
        return renderers[0], renderers[0].media_type


class View(APIView):
    authentication_classes = [SessionToken]
    permission_classes = [IsAuthenticated]
    throttle_classes = [Calls, Writes]
    parser_classes = [_Json]
    content_negotiation_class = _AnyAccept

    today: date
    keyed: KeyedRequest

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.today = clock.today()
        self.find()

    def find(self) -> None:
        """Fetch what the path names.

        This comes before the body is read, so that another customer's record is a 404 whatever is sent.
        """

    @property
    def user(self) -> User:
        """Return the login that is calling."""
        return cast(User, self.request.user)

    @property
    def by(self) -> Actor:
        """Return the caller, as the timeline names them."""
        return Actor(self.user.get_username(), "api")

    def account_in_path(self, **conditions: object) -> Account:
        """Return the account that the path names. Answer 404 if there is none that meets the conditions."""
        if not self.kwargs["number"].isprintable():  # PostgreSQL cannot even look for a NUL.
            raise Http404
        return get_object_or_404(account_queries.accounts(), number=self.kwargs["number"], **conditions)


class AccountView(View):
    def find(self) -> None:
        self.account = self.account_in_path(logins=self.user)


def endpoint(
    name: str,
    *,
    query: type[Serializer] | None = None,
    takes: type[Serializer] | None = None,
    gives: type[Serializer] | None = None,
    file: str = "",
    status: int = 200,
    keyed: Callable[[KeyedRequest, Callable[[], Response]], Response] | None = None,
) -> Callable[[Handler], Handler]:
    """Return a decorator that checks a handler's request, serializes its reply and writes its schema.

    All three come from one declaration, so they cannot disagree.

    The fields of `query` and `takes` become the handler's arguments. A handler that gives a `file` of that media
    type returns the response itself. With `keyed`, the call needs an Idempotency-Key.
    """
    status = status if gives or file else 204

    def decorate(handler: Handler) -> Handler:
        @wraps(handler)
        def respond(view: View, request: Request, **path: object) -> HttpResponse:
            arguments: dict[str, Any] = {}
            if query:
                arguments |= _checked(query, request.query_params.dict())
            if takes:
                arguments |= _checked(takes, request.data)
            if file:
                return cast(HttpResponse, handler(view, **arguments))

            def work() -> Response:
                result = handler(view, **arguments)
                return Response(gives(result).data if gives else None, status)

            if keyed is None:
                return work()
            view.keyed = idempotency.claim(request)
            return keyed(view.keyed, work)

        reply: dict[Any, Any] = {(status, file): OpenApiTypes.BINARY} if file else {status: gives}
        example = takes.example if takes else None
        parameters: list[Any] = []
        if query:
            parameters.append(query)
        if keyed:
            parameters.append(_KEY)
        return extend_schema(
            operation_id=name,
            tags=[handler.__module__.rpartition(".")[2]],
            parameters=parameters,
            request=takes,
            responses=reply | {"default": OpenApiResponse(Error, "An error.")},
            examples=[OpenApiExample("Sample", example, request_only=True)] if example else [],
        )(respond)

    return decorate


def _checked(serializer_class: type[Serializer], data: Mapping[str, Any] | list[Any]) -> dict[str, Any]:
    """Return the validated values, or raise the error that becomes a 400."""
    serializer = serializer_class(data=data)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)
