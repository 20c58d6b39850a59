from django.http import HttpResponse
from django.utils.http import content_disposition_header


def download(filename: str, content_type: str, content: str | bytes = b"") -> HttpResponse:
    disposition = content_disposition_header(True, filename) or ""
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})
