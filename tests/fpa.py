"""The FPA worked example: a baseline of 400 kW, and 100 kW more from 08:00 to 20:00, quoted at $0.030062."""

from datetime import date
from decimal import Decimal
from functools import cache

import numpy as np

from accounts.usage.operations import import_usage
from accounts.usage.readings import Intervals, MeterData
from billing.enrollment.fpa.inputs import QuoteInputs, Source
from billing.enrollment.fpa.operations import accept_quote, add_window, make_quote, offer_quote, record_facts
from tariffs.rating.localtime import epoch_seconds, local
from tariffs.rating.periods import DAY
from tests.support import day
from tests.utility import CLERK, CUSTOMER


def expected_kw(time):
    return 500 if 8 <= time.hour < 20 else 400


def load(kw, start="2027-01-01", end="2028-01-01", kvar=None):
    starts = np.arange(epoch_seconds(day(start)), epoch_seconds(day(end)), 3600)
    wh = np.array([kw(local(int(each))) * 1000 for each in starts])
    varh = None if kvar is None else np.full(len(starts), kvar * 1000)
    return MeterData(intervals=Intervals(starts, np.full(len(starts), 3600), wh, varh))


@cache
def inputs(off_peak_price="0.05", times=1):
    def rtp(time):
        workday = time.weekday() < 5 and time.date() not in (date(2027, 7, 5), date(2027, 9, 6))
        return Decimal("0.12" if workday and 6 <= time.month <= 9 and 14 <= time.hour < 19 else off_peak_price)

    cbl, expected = load(lambda time: 400 * times), load(lambda time: expected_kw(time) * times)
    prices = {hour: (rtp(local(hour)), Decimal("0.03")) for hour in cbl.intervals.starts.tolist()}
    return QuoteInputs(cbl, expected, prices, [Source("CBL", "example")])


def know(utility, account, **facts):
    record_facts(account=account, changes={k: day(v) for k, v in facts.items()}, by=CLERK, today=utility.today)


def plant(utility, window_days=60, **facts):
    """On PLM and billed up to 2027, with four years of RTP and an open window."""
    account = utility.account("PLM", billed_through="2027-01-01")
    know(utility, account, **{"rtp_start": "2022-12-01"} | facts)
    if window_days:
        add_window(first=utility.today, last=utility.today + (window_days - 1) * DAY, by=CLERK, today=utility.today)
    return account


def quote(utility, account, **changes):
    return make_quote(account=account, inputs=inputs(**changes), firm_schedule="PLM", by=CLERK, today=utility.today)


def offer(utility, account, **changes):
    return offer_quote(quote=quote(utility, account, **changes), by=CLERK, today=utility.today)


def on_fpa(utility, **facts):
    """From January 1, 2027."""
    account = plant(utility, **facts)
    accept_quote(quote=offer(utility, account), by=CUSTOMER, today=utility.today)
    return account


def read(account, start, end, kvar=None):
    import_usage(data=[load(expected_kw, start, end, kvar)], account=account)


def contract(utility, account):
    [stated] = utility.statement(account)["contracts"]
    return tuple(str(stated[key]) for key in ("status", "end", "amount"))
