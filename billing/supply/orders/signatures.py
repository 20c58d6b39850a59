"""Sign and check the requests between us and the metering system, with one secret shared both ways."""

import hmac
import time

from django.conf import settings

HEADER = "Evenwatt-Signature"
TOLERANCE_SECONDS = 300


def sign(method: str, path: str, body: bytes, timestamp: int | None = None) -> str:
    """Return the signature header's value for a request, as of now unless a timestamp is given."""
    if timestamp is None:
        timestamp = int(time.time())
    message = f"{timestamp}.{method}.{path}.".encode() + body
    digest = hmac.digest(settings.METER_SECRET.encode(), message, "sha256")
    return f"t={timestamp},v1={digest.hex()}"


def is_genuine(signature: str, method: str, path: str, body: bytes) -> bool:
    """Say whether a request was signed recently with the shared secret. With no secret set, none is genuine."""
    stamp = signature.removeprefix("t=").partition(",")[0]
    if not (settings.METER_SECRET and stamp.isascii() and stamp.isdigit() and len(stamp) < 12):
        return False
    if abs(time.time() - int(stamp)) > TOLERANCE_SECONDS:
        return False
    expected = sign(method, path, body, int(stamp))
    return hmac.compare_digest(signature.encode(), expected.encode())
