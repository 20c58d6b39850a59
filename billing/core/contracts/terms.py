"""A plan's terms in plain words. An offer keeps a copy, which is what the customer accepts."""

from billing.core.contracts.models import Contract
from tariffs.rating.book import RateBook
from tariffs.rating.fixed_price import FixedPrice


def titles(book: RateBook, contract: Contract, schedule: str = "") -> dict[str, str]:
    """Return what a customer calls the plan, and the standard schedule that follows it."""
    return {"title": book.named(contract.version).title, "schedule": book.newest(schedule or contract.schedule).title}


def plain_terms(price: FixedPrice) -> list[str]:
    """Return the terms of an offer at this price, as paragraphs for the customer."""
    plan = price.plan
    baseline = "the same month last year" if plan.deviation_baseline == "last_year" else "we expected"
    payment_terms = plan.kind.payment_terms(
        price=price.amount, starting_balance=plan.starting_balance, reconnection_balance=plan.reconnection_balance
    )
    return [
        *payment_terms,
        f"The price includes a risk adder of {price.risk_adder.normalize():f}%. In a year of ordinary weather and "
        "usage, you pay that much more for your energy than on the standard tariff.",
        "You may leave early. If the standard tariff would have cost more than you were billed, you then pay the "
        "difference. If it would have cost less, there is no refund.",
        f"If a month's usage is {plan.deviation_percent}% more than {baseline}, after allowing for weather, we may "
        "return you to the standard tariff on the same terms as leaving early.",
        "The plan renews each year at a new price, which we send you first. You can decline at no cost.",
        "During the year the price changes only for an order of the Public Service Commission, a change in tax, "
        "or a new senior discount.",
    ]
