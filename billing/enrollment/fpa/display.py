"""The tables that staff and customers both see."""

from decimal import Decimal

from billing.core.contracts.fpa.models import FpaQuote
from billing.core.display.tables import Dollars, Table
from billing.core.formats import day_before, long_date
from tariffs.rating.fpa import FORMULA


def formula_table(quote: FpaQuote, *, both_ways: bool) -> Table:
    """Return the table that works out a quote's off-peak rate, term by term.

    With `both_ways`, it adds a column for each alternative choice of riders in the CBL charges.
    """
    figures = quote.calculation
    ways = [figures]
    if both_ways:
        ways.extend(figures["alternatives"])
    headers = [f"with {', '.join(way['cbl_riders']) or 'no riders'}" for way in ways]
    rows = []
    for term, label in FORMULA.items():
        number_type = Dollars if term.endswith("charges") else Decimal
        cells = [number_type(way[term]) for way in ways]
        rows.append((label, *cells))
    note = (
        f"For {long_date(figures['start'])} through {long_date(day_before(figures['end']))}, on {quote.version}. "
        f"CBL charges are 12 bills of {quote.firm_schedule} on the customer baseline load. Incremental charges price "
        "each hour's expected load above or below it at the forecast real-time price, less marginal fuel."
    )
    if both_ways:
        note += " A rider in the CBL charges is paid twice, because each FPA bill adds it again."
    columns = [f">Quoted, {headers[0]}", *(f">Instead {header}" for header in headers[1:])]
    return Table("The off-peak rate, term by term", ["Term", *columns], rows, note=note, wide=True)
