"""An account's readings as a file, which the readers take back as the same usage."""

from datetime import date

from django.http import HttpResponse

from accounts.models import Account
from accounts.usage import queries as usage_queries
from accounts.usage.green_button_writer import write_green_button
from accounts.usage.readings import Intervals, Span
from billing.core.display.downloads import download
from billing.core.display.tables import Table
from tariffs.rating.localtime import epoch_seconds, local
from tariffs.rating.money import from_milli
from tariffs.rating.periods import DAY, Period, add_months

DOWNLOAD_MONTHS = 24


def _readings(account: Account, today: date) -> tuple[Intervals | None, list[Span]]:
    """Return two years of intervals, and the totals of the days that have none."""
    period = Period(add_months(today, -DOWNLOAD_MONTHS), today + DAY)
    intervals = usage_queries.intervals_for([account], period).get(account.id)
    days_with_intervals = {local(start).date() for start in intervals.starts.tolist()} if intervals else set()
    spans = usage_queries.own_spans_for([account], period)[account.id]
    return intervals, [span for span in spans if span.period.start not in days_with_intervals]


def usage_csv(account: Account, today: date) -> HttpResponse:
    """Return an account's readings as a CSV download."""
    intervals, spans = _readings(account, today)
    rows = [(*map(epoch_seconds, span.period), span.wh, span.estimated) for span in spans]
    if intervals and intervals.estimated is not None:
        columns = (intervals.starts, intervals.starts + intervals.seconds, intervals.wh, intervals.estimated)
        rows += zip(*(column.tolist() for column in columns), strict=True)

    def timestamp(instant: int) -> str:
        moment = local(instant)
        return moment.isoformat() if intervals else moment.date().isoformat()

    table = Table(
        "Usage",
        ["start", "end", ">kwh", "estimated"],
        [
            (timestamp(start), timestamp(end), from_milli(wh), "yes" if estimated else "no")
            for start, end, wh, estimated in sorted(rows)
        ],
    )
    return table.as_csv(f"usage-{account.number}.csv")


def usage_xml(account: Account, today: date) -> HttpResponse:
    """Return an account's readings as a Green Button download."""
    intervals, spans = _readings(account, today)
    feed = write_green_button(intervals, spans, title=f"Account {account.number}")
    return download(f"usage-{account.number}.xml", "application/atom+xml", feed)
