"""The customer's usage charts and downloads."""

from datetime import date

from django.http import Http404, HttpResponse

from billing.web.site.pages import Visit, account_page
from billing.workflows.selfservice import downloads
from billing.workflows.selfservice.usage import UsageCharts, chart
from tariffs.rating.periods import DAY, Month


@account_page
def usage(visit: Visit) -> HttpResponse:
    """Show usage by month, day or hour. The `day` parameter chooses the month and the day that are shown."""
    charts = UsageCharts(visit.account, visit.today)
    view = visit.request.GET.get("by", "month")
    first = visit.account.service_start
    last = charts.last_read_day
    try:
        asked_day = date.fromisoformat(visit.request.GET.get("day") or str(last))
    except ValueError:
        raise Http404 from None
    day = max(first, min(asked_day, last))
    if view == "day":
        month = Month.of(day)
        section = chart(f"{day:%B %Y}, by day", charts.days(month), "Day")
        earlier = month.first_day - DAY
        later = month.plus(1).first_day
    elif view == "hour":
        note = "Expected is your average for that hour over the four weeks before. The temperature is the day's."
        section = chart(f"{day:%A, %B} {day.day}, by hour", charts.hours(day), "Hour", note)
        earlier = day - DAY
        later = day + DAY
    else:
        view = "month"
        section = charts.by_month()
        earlier = date.min
        later = date.max
    return visit.render(
        "usage",
        "usage",
        section=section,
        view=view,
        day=day,
        warning=charts.warning(),
        earlier=earlier if earlier >= first else None,
        later=later if later <= last else None,
    )


@account_page
def as_csv(visit: Visit) -> HttpResponse:
    """Download the account's readings as CSV."""
    return downloads.usage_csv(visit.account, visit.today)


@account_page
def as_green_button(visit: Visit) -> HttpResponse:
    """Download the account's readings as Green Button XML."""
    return downloads.usage_xml(visit.account, visit.today)
