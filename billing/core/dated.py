"""The base of the models that cover a period of days."""

from django.db import models

from tariffs.rating.periods import Period


class Dated(models.Model):
    """A record of a period: from its first day up to, not including, its end."""

    start_date = models.DateField("from")
    end_date = models.DateField("to")

    class Meta:
        abstract = True

    @property
    def period(self) -> Period:
        """Return the days that this record covers."""
        return Period(self.start_date, self.end_date)
