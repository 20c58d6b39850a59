"""A file that arrives over the web, put where the readers can open it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.files.uploadedfile import UploadedFile

from tariffs.rating.errors import RefusalError

LARGEST_UPLOAD = 32 * 2**20
LONGEST_NAME = 200
"""In bytes, which is how a file system counts."""


class UploadError(RefusalError):
    """A refusal of an uploaded file."""

    code = "upload"


def name_and_content(file: UploadedFile) -> tuple[str, bytes]:
    """Return an upload's name and bytes, reading no more than it takes to tell that the file is too large."""
    return file.name or "", file.read(LARGEST_UPLOAD + 1)


@contextmanager
def on_disk(name: str, content: bytes) -> Iterator[Path]:
    """Write an upload to a temporary file, and yield its path. A file that is too large is refused.

    The readers take a path, and their messages use its name.
    """
    safe_name = re.sub(r"[^\w.() -]", "_", name)
    short_name = safe_name.encode()[-LONGEST_NAME:].decode(errors="ignore")
    name = short_name.strip(". ") or "file"
    if len(content) > LARGEST_UPLOAD:
        raise UploadError(f"{name}: the file is over {LARGEST_UPLOAD // 2**20} MB. Zip it, and send it again.")
    with TemporaryDirectory() as folder:
        path = Path(folder) / name
        path.write_bytes(content)
        yield path
