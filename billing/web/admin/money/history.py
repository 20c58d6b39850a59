"""An account's history with its running balance, in the same lines that its customer sees."""

from accounts.models import Account
from billing.bills.models import Bill
from billing.core.display.tables import Dollars, Link, Table, shown
from billing.web.admin.common.links import admin_url
from billing.workflows.selfservice import activity


def history_table(account: Account, *, most: int, before: int | None = None) -> Table:
    """Return up to `most` lines from before the entry `before`, newest first, with a link to any earlier ones."""
    lines = activity.for_account(account, before=before, most=most + 1)
    rows = [
        (
            line.date,
            Link(line.description, admin_url(Bill, "change", line.bill)) if line.bill else line.description,
            Dollars(line.amount),
            Dollars(line.balance),
        )
        for line in lines[:most]
    ]
    table = Table("History", ["Date", "What", ">Amount", ">Balance"], rows, empty="No charges or payments.")
    if len(lines) > most:
        earlier_url = admin_url(Account, "activity", account.id, before=lines[most - 1].id)
        table.note = shown(Link("Earlier history", earlier_url))
    return table
