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
        return Period(self.start_date, self.end_date)
