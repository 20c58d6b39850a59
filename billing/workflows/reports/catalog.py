"""The reports that admin offers. Each section of each can be downloaded as CSV."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from billing.core.display.charts import Chart
from billing.core.display.tables import Table
from billing.workflows.reports import books
from billing.workflows.reports.portfolio import portfolio
from tariffs.rating.periods import Period


class Report(NamedTuple):
    """A report on admin's menu: its title, what builds its sections, and who may see it."""

    title: str
    sections: Callable[[Period], Sequence[Table | Chart]]
    dated: bool = True
    """Staff choose its period. Otherwise the period ends with today."""
    permission: str = "billing.view_reports"


REPORTS = {
    "portfolio": Report("Plan portfolio", portfolio, dated=False),
    "trial-balance": Report("Trial balance", books.trial_balance),
    "revenue": Report("Revenue", books.revenue),
    "tax": Report("Tax and franchise fee owed", books.owed_to_others),
    "receivables": Report("Aged receivables", books.aged_receivables, dated=False),
}
