"""The draft of a rate version."""

from django.conf import settings
from django.db import models

from tariffs.books.reading import parse_version
from tariffs.rating.versions import AnyVersion


class RateDraft(models.Model):
    """A rate version in the making. It prices nothing until someone who had no hand in it publishes it."""

    class Status(models.TextChoices):
        """Whether the draft can still be edited, and if not, how it ended."""

        OPEN = "open"
        PUBLISHED = "published"
        DISCARDED = "discarded"

    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN)
    definition = models.JSONField()
    revision = models.PositiveIntegerField(default=1)
    copied_from = models.ForeignKey("tariffs.RateVersion", models.PROTECT, related_name="copies")
    published_as = models.OneToOneField("tariffs.RateVersion", models.PROTECT, null=True, related_name="draft")
    authors = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="+")
    events = models.ManyToManyField("accounts.Event", related_name="+")

    class Meta:
        permissions = [("publish_ratedraft", "Can publish another's rate draft")]

    def __str__(self) -> str:
        return f"Draft {self.id}, {self.definition['name']}"

    @property
    def version(self) -> AnyVersion:
        """Return the rate version that the draft defines."""
        return parse_version(self.definition)
