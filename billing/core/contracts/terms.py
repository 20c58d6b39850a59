"""A plan's terms in plain words. An offer keeps a copy, which is what the customer accepts."""

from billing.core.contracts.models import Contract
from billing.core.formats import dollars
from tariffs.rating.book import RateBook
from tariffs.rating.fixed_price import FixedPrice


def names(book: RateBook, contract: Contract, schedule: str = "") -> dict[str, str]:
    """What a customer calls the plan, and the standard schedule that follows it."""
    return {"title": book.named(contract.version).title, "schedule": book.newest(schedule or contract.schedule).title}


def plain_terms(price: FixedPrice) -> list[str]:
    plan = price.plan
    baseline = "the same month last year" if plan.deviation_baseline == "last_year" else "we expected"
    if plan.prepaid:
        charge = [
            f"You pay {dollars(price.amount)}, tax included, for each day with power for a year, whatever you use.",
            f"You pay in advance. The plan starts once your balance is at least {dollars(plan.starting_balance)}.",
            "At a balance of $0.00 your power is switched off, except on protected days. To have it back, you pay "
            f"what you have fallen behind and {dollars(plan.reconnection_balance)} more.",
            "Anything that you owe when the plan starts is set aside, and a share of each payment goes to it. "
            "Late charges still apply to it.",
        ]
    else:
        charge = [
            f"You pay {dollars(price.amount)} a month, plus any sales tax, for 12 months, whatever you use.",
            "There is no true-up: at the end you owe nothing more, and you get nothing back.",
        ]
    return [
        *charge,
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
