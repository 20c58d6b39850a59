"""Send a file to the browser."""

from django.http import HttpResponse
from django.utils.http import content_disposition_header


def download(filename: str, content_type: str, content: str | bytes = b"") -> HttpResponse:
    """Return a response that the browser saves under this filename."""
    disposition = content_disposition_header(True, filename) or ""
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})
