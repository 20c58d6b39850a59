"""The `record_outage` command."""

from argparse import ArgumentParser
from datetime import date
from typing import Any

from accounts.timeline.operations import Actor
from billing.management.changes import ChangeCommand
from billing.supply.orders import outages
from config import cli
from tariffs.rating.periods import DAY, Period


class Command(ChangeCommand):
    """The command that records one of the company's own outages."""

    help = "Record the whole days on which an area had no supply. No usage is estimated for them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        where = parser.add_mutually_exclusive_group(required=True)
        where.add_argument("--area", help="A city, or the start of a ZIP code.")
        where.add_argument("--everywhere", action="store_true")
        parser.add_argument(
            "--from", dest="first", required=True, type=cli.iso_date, metavar="DATE", help="The first whole day."
        )
        parser.add_argument("--through", required=True, type=cli.iso_date, metavar="DATE", help="The last whole day.")
        super().add_arguments(parser)

    def change(self, options: dict[str, Any], by: Actor, today: date) -> cli.Result:
        area = (options["area"] or "").strip()
        if not (area or options["everywhere"]):
            raise outages.OutageError("The area is blank. Name one, or use --everywhere.")
        period = Period(options["first"], options["through"] + DAY)
        outage = outages.record_outage(area=area, period=period, by=by, today=today)
        return {"area": outage.area, "start": outage.start_date, "end": outage.end_date, "days": period.days}
