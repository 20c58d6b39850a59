"""Requests between us and the metering system are signed both ways with one shared secret."""

import hmac
import time

from django.conf import settings

HEADER = "Evenwatt-Signature"
TOLERANCE_SECONDS = 300


def sign(method: str, path: str, body: bytes, timestamp: int | None = None) -> str:
    timestamp = int(time.time()) if timestamp is None else timestamp
    message = f"{timestamp}.{method}.{path}.".encode() + body
    return f"t={timestamp},v1={hmac.digest(settings.METER_SECRET.encode(), message, 'sha256').hex()}"


def is_genuine(signature: str, method: str, path: str, body: bytes) -> bool:
    stamp = signature.removeprefix("t=").partition(",")[0]
    if not (settings.METER_SECRET and stamp.isascii() and stamp.isdigit() and len(stamp) < 12):
        return False
    fresh = abs(time.time() - int(stamp)) <= TOLERANCE_SECONDS
    return fresh and hmac.compare_digest(signature.encode(), sign(method, path, body, int(stamp)).encode())
