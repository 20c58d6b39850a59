"""Django admin for all three apps. It lives here because its pages join accounts, rates and money."""

from billing.admin import (
    accounts,
    cards,
    cases,
    contracts,
    events,
    fpa,
    money,
    notices,
    orders,
    payments,
    people,
    rate_drafts,
    rates,
    runs,
    uploads,
)

__all__ = [
    "accounts",
    "cards",
    "cases",
    "contracts",
    "events",
    "fpa",
    "money",
    "notices",
    "orders",
    "payments",
    "people",
    "rate_drafts",
    "rates",
    "runs",
    "uploads",
]
