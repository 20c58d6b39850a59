"""Authenticator keys and recovery seeds are stored encrypted, so that a copy of the database gives no second factor."""

import base64
import logging

from allauth.mfa.models import Authenticator
from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.db import transaction
from django.utils.crypto import salted_hmac

logger = logging.getLogger(__name__)

SECRET_NAMES = {"totp": "secret", "recovery_codes": "seed"}
"""For each type of authenticator, the entry of its data that django-allauth encrypts."""


def _cipher() -> MultiFernet:
    """Return a cipher that writes with the secret key, and also reads with its fallbacks.

    Stored data depends on how the keys are derived, so that must never change.
    """
    digests = [
        salted_hmac("second factor", "encryption key", secret=secret_key, algorithm="sha256").digest()
        for secret_key in (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)
    ]
    return MultiFernet([Fernet(base64.urlsafe_b64encode(digest)) for digest in digests])


def encrypt(text: str) -> str:
    """Return text encrypted with the current secret key."""
    return _cipher().encrypt(text.encode()).decode()


def decrypt(encrypted_text: str) -> str:
    """Return the text that was encrypted. Raise `InvalidToken` if neither the secret key nor a fallback did it."""
    return _cipher().decrypt(encrypted_text.encode()).decode()


def retire_old_key() -> None:
    """Encrypt every second factor again with the current secret key, if an old key is set.

    One that neither key opens is left as it is, since the right key may yet be found.
    """
    if not settings.SECRET_KEY_FALLBACKS:
        return
    for authenticator_id in list(Authenticator.objects.filter(type__in=SECRET_NAMES).values_list("id", flat=True)):
        try:
            _encrypt_again(authenticator_id)
        except InvalidToken:
            logger.warning("Neither the secret key nor the old one opens authenticator id %s.", authenticator_id)


@transaction.atomic
def _encrypt_again(authenticator_id: int) -> None:
    """The lock keeps a recovery code that is used at this moment from becoming unused."""
    if authenticator := Authenticator.objects.select_for_update().filter(id=authenticator_id).first():
        name = SECRET_NAMES[authenticator.type]
        authenticator.data[name] = encrypt(decrypt(authenticator.data[name]))
        authenticator.save(update_fields=["data"])
