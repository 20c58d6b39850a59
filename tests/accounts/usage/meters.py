"""What the tests of the readers share."""

from datetime import date, timedelta

from tariffs.rating.localtime import epoch_seconds

AUTUMN, SPRING, SUMMER = date(2026, 11, 1), date(2026, 3, 8), date(2026, 7, 15)


def starts_of(day, seconds=3600):
    return list(range(epoch_seconds(day), epoch_seconds(day + timedelta(days=1)), seconds))


def warned(meter, words):
    return any(words in warning for warning in meter.warnings)
