from datetime import date

from django.http import Http404, HttpResponse

from billing.web.site.pages import Visit, account_page
from billing.workflows.selfservice import downloads
from billing.workflows.selfservice.usage import UsageCharts, chart
from tariffs.rating.periods import DAY, Month


@account_page
def usage(visit: Visit) -> HttpResponse:
    """`day` chooses the month and the day that are shown."""
    charts, view = UsageCharts(visit.account, visit.today), visit.request.GET.get("by", "month")
    first, last = visit.account.service_start, charts.last_read_day
    try:
        day = max(first, min(date.fromisoformat(visit.request.GET.get("day") or str(last)), last))
    except ValueError:
        raise Http404 from None
    if view == "day":
        month = Month.of(day)
        shown = chart(f"{day:%B %Y}, by day", charts.days(month), "Day")
        earlier, later = month.first_day - DAY, month.plus(1).first_day
    elif view == "hour":
        note = "Expected is your average for that hour over the four weeks before. The temperature is the day's."
        shown = chart(f"{day:%A, %B} {day.day}, by hour", charts.hours(day), "Hour", note)
        earlier, later = day - DAY, day + DAY
    else:
        view, shown, earlier, later = "month", charts.by_month(), date.min, date.max
    context = {"earlier": earlier >= first and earlier, "later": later <= last and later}
    return visit.render("usage", "usage", section=shown, view=view, day=day, warning=charts.warning(), **context)


@account_page
def as_csv(visit: Visit) -> HttpResponse:
    return downloads.usage_csv(visit.account, visit.today)


@account_page
def as_green_button(visit: Visit) -> HttpResponse:
    return downloads.usage_xml(visit.account, visit.today)
