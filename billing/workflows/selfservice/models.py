"""The codes that link a login or confirm a contact email, and the attempts that are counted against their limits."""

from django.conf import settings
from django.db import models


class LinkCode(models.Model):
    """A code that links an account once.

    A mailed code works only for the login that asked for it. One that staff issue has no `user`.
    """

    account = models.ForeignKey("accounts.Account", models.CASCADE, related_name="link_codes")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True, related_name="+")
    seed = models.CharField(max_length=32)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Link code {self.id}"


class LinkAttempt(models.Model):
    """One request for a code, or one guess at it.

    It holds the number as typed, so that one that does not exist is limited like one that does.
    """

    class Kind(models.TextChoices):
        """Whether a code was asked for or entered, to link an account or to confirm an email."""

        REQUEST = "request"
        GUESS = "guess"
        EMAIL_REQUEST = "email"
        EMAIL_GUESS = "confirm"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    number = models.CharField(max_length=100, db_index=True)
    kind = models.CharField(max_length=7, choices=Kind)
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)

    def __str__(self) -> str:
        return f"Link attempt {self.id}"


class EmailChange(models.Model):
    """A new contact email that waits for the code that was sent to it. Only the login that asked can confirm it."""

    account = models.ForeignKey("accounts.Account", models.CASCADE, related_name="email_changes", db_index=False)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    email = models.EmailField()
    seed = models.CharField(max_length=32)
    expires_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_email_change", fields=["account", "user"])]

    def __str__(self) -> str:
        return f"Email change {self.id}"
