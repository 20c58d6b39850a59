"""Made-up readings in the layouts that other utilities use."""

from datetime import timedelta
from decimal import Decimal

import pytest

from accounts.tables import FileError
from accounts.usage.readers import read_usage
from tariffs.rating.localtime import epoch_seconds, local
from tests.accounts.tables.files import write
from tests.accounts.usage.meters import AUTUMN, SPRING, SUMMER, starts_of


def periods(meter):
    return [(str(span.period), span.wh) for span in meter.spans]


@pytest.mark.parametrize(
    ("lines", "exported"),
    [
        (
            [
                *("Meter Number,00000000", "Reading Start,7/15/2026 23:00", "Total Usage,3", "UOM,kWh"),
                "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net",
                *("0,7/15/2026,11:00 PM,60,1.5,0.5,1", "0,7/16/2026,12:00 AM,60,2,,2"),
            ],
            "0.5",
        ),
        (
            [
                "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,ESTIMATED_ACTUAL,"
                "CONSUMPTION_SURPLUSGENERATION",
                "'100,07/15/2026,07/17/2026 07:00:00,23:00,00:00,1.5,A,Consumption",
                "'100,07/15/2026,07/17/2026 07:00:00,23:00,00:00,0.5,A,Surplus Generation",
                "'100,07/16/2026,07/17/2026 07:00:00,00:00,01:00,2,A,Consumption",
            ],
            "0.5",
        ),
        (
            [
                "Date,Energy Consumption time Period Start,Energy Consumption time Period End,Delivered,Received",
                '"07/15/2026 ","07/15/2026 11:00PM ","07/16/2026 12:00AM ",1.5,0',
                '"07/16/2026 ","07/16/2026 12:00AM ","07/16/2026 01:00AM ",2,0.25',
            ],
            "0.25",
        ),
        (
            [
                "Energy consumption time period,Usage(Real energy in kilowatt-hours),Reading quality",
                "2026-07-15 23:00:00 to 2026-07-16 00:00:00,1.5,",
                "Data for period starting: 2026-07-16 00:00:00 for 24 hours",
                "2026-07-16 00:00:00 to 2026-07-16 01:00:00,2,",
            ],
            None,
        ),
        (["DATE,START TIME,IMPORT (kWh),EXPORT (kWh)", "2026-07-15,23:00,1.5,-1", "2026-07-16,00:00,2,0"], "1"),
        (["start,value,flow", "2026-07-15 23:00,1.5,D", "2026-07-16 00:00,2,Delivered"], None),
        (["start,value,uom", "2026-07-15 23:00,1.5,kWh", "2026-07-15 23:00,9,kVARh", "2026-07-16 00:00,2,kWh"], None),
        (["Interval Ending,kWh", "2026-07-16 00:00,1.5", "2026-07-16 01:00,2"], None),
        (["Date,Hour Ending,Hourly Usage (Wh)", "2026-07-15,24,1500", "2026-07-16,1,2000"], None),
        (["Date,End Time,kWh", "2026-07-15,23:59,1.5", "2026-07-16,00:59,2"], None),
        (["Date,Time,kWh", "2026-07-15,23:00-00:00,1.5", "2026-07-16,00:00 - 01:00,2"], None),
        (["Date,Time,kWh", "2026-07-15,2300,1.5", "2026-07-16,0000,2"], None),
        (["Year,Month,Day,Hour,kWh", "2026,7,15,23,1.5", "2026,July,16,0,2"], None),
        (["ReadDateTime,EnergyConsumed", "2026-07-15 23:00,1.5", "2026-07-16 00:00,2"], None),
        (["Timestamp,Register (kWh)", "2026-07-15 23:00,10", "2026-07-16 00:00,11.5", "2026-07-16 01:00,13.5"], None),
    ],
)
def test_layouts_that_say_the_same(read, lines, exported):
    meter = read(*lines)
    assert meter.intervals.starts.tolist() == [epoch_seconds(SUMMER, 23), epoch_seconds(SUMMER, 23) + 3600]
    assert (meter.intervals.seconds.tolist(), meter.intervals.wh.tolist()) == ([3600, 3600], [1500, 2000])
    assert (meter.exported and meter.exported.kwh) == (exported and Decimal(exported))


@pytest.mark.parametrize("day", [AUTUMN, SPRING, SUMMER])
@pytest.mark.parametrize("seconds", [900, 3600])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("clock_is_reset", [True, False])
def test_ends_across_a_clock_change(read, day, seconds, order, clock_is_reset):
    starts = starts_of(day, seconds)
    ends = [local(at + seconds) if clock_is_reset else local(at) + timedelta(seconds=seconds) for at in starts]
    meter = read("interval end,kwh", *[f"{end:%Y-%m-%d %H:%M},{n}" for n, end in enumerate(ends)][::order])
    assert meter.intervals.starts.tolist() == starts
    assert meter.intervals.wh.tolist() == [n * 1000 for n in range(len(starts))]


def test_an_end_of_midnight_may_keep_the_date_of_its_day(read):
    meter = read("date,end time,kwh", *(f"{SUMMER},{hour % 24:02}:00,1" for hour in range(1, 25)))
    assert meter.intervals.starts.tolist() == starts_of(SUMMER)


@pytest.mark.parametrize(
    "headings",
    [
        [f"{hour:02}:00" for hour in range(24)],
        [f"{hour % 24:02}:00" for hour in range(1, 25)],
        [f"HE{hour}" for hour in range(1, 25)],
        [f"Hour {hour}" for hour in range(24)],
        [f"{hour:02}:00-{hour + 1:02}:00" for hour in range(24)],
        [f"{local(at):%I:%M %p} kWH" for at in starts_of(SUMMER, 1800)],
        [str(number) for number in range(1, 97)],
    ],
)
def test_a_day_a_row(read, headings):
    values = range(len(headings))
    meter = read(f"Date,{','.join(headings)},Total kWh", f"{SUMMER},{','.join(map(str, values))},{sum(values)}")
    assert meter.intervals.starts.tolist() == starts_of(SUMMER, 86400 // len(headings))
    assert meter.intervals.wh.tolist() == [value * 1000 for value in values]


@pytest.mark.parametrize(("second", "third"), [("1", ""), ("", "1"), ("1", "0")])
def test_a_day_a_row_in_spring(read, second, third):
    meter = read(f"Date,{','.join(f'HE{n}' for n in range(1, 25))}", f"{SPRING},1,{second},{third}{',1' * 21}")
    assert (meter.intervals.starts.tolist(), meter.kwh) == (starts_of(SPRING), 23)


@pytest.mark.parametrize(
    ("column", "actual", "estimate"),
    [
        ("Estimated", "N", "Y"),
        ("ESTIMATED_ACTUAL", "A", "E"),
        ("Read Type", "Actual", "Estimated"),
        ("Quality", "G", "E"),
    ],
)
def test_estimates_are_marked(read, column, actual, estimate):
    hours = read(f"start,kwh,{column}", f"{SUMMER} 00:00,1,{actual}", f"{SUMMER} 01:00,1,{estimate}")
    months = read(f"month,kwh,{column}", f"2026-01,1,{actual}", f"2026-02,1,{estimate}")
    assert hours.intervals.estimated.tolist() == [span.estimated for span in months.spans] == [False, True]


@pytest.mark.parametrize(
    ("previous", "current", "multiplier", "kwh"),
    [("100", "125", 40, 1000), ("99990", "00015", 1, 25), ("99990", "15", 40, 1000), ("9990", "15", 1, 25)],
)
def test_register_reads(read, previous, current, multiplier, kwh):
    pair = read(
        "From,To,Previous Read,Current Read,Multiplier", f"2026-01-05,2026-02-04,{previous},{current},{multiplier}"
    )
    series = read(
        "Date,Meter Reading,Mult", f"2026-02-04,{current},{multiplier}", f"2026-01-05,{previous},{multiplier}"
    )
    titled = read(f"Multiplier: {multiplier}", "Date,Reading", f"2026-01-05 10:32,{previous}", f"2026-02-04,{current}")
    assert periods(pair) == periods(series) == periods(titled) == [("2026-01-05 to 2026-02-04", kwh * 1000)]


@pytest.mark.parametrize(
    ("previous", "current"), [("12500", "12400"), ("50000", "15"), ("09990", "00015"), ("99", "1")]
)
def test_a_fall_that_is_no_rollover_is_refused(read, previous, current):
    with pytest.raises(FileError, match="row 2: the register falls"):
        read("start,end,prior reading,present reading", f"2026-01-05,2026-02-04,{previous},{current}")
    with pytest.raises(FileError, match="rows 2 and 3: the register falls"):
        read("date,reading", f"2026-01-05,{previous}", f"2026-02-04,{current}")


def test_stated_usage_must_agree_with_the_reads(read):
    header = "start,end,start read,end read,multiplier,kwh"
    assert read(header, "2026-01-05,2026-02-04,100,125,40,1000").kwh == 1000
    with pytest.raises(FileError, match=r"kwh '25' is not the 1,?000 kWh that the reads give"):
        read(header, "2026-01-05,2026-02-04,100,125,40,25")


def test_a_read_date_ends_its_period(read):
    meter = read("Read Date,kWh", "2026-02-04,1", "2026-03-06,2", "2026-05-05,3")
    assert periods(meter) == [
        ("2026-01-04 to 2026-02-04", 1000),
        ("2026-02-04 to 2026-03-06", 2000),
        ("2026-04-05 to 2026-05-05", 3000),
    ]


def test_a_register_headed_as_usage_is_questioned(read):
    meter = read("date,kwh", *(f"2026-01-{day:02},{41000 + 30 * day}" for day in range(1, 9)))
    assert "only ever rises" in meter.warnings[0]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["UOM,Therms", "Date,Consumption", "2026-01-01,1"], "is in therms"),
        (["Type,Date,Usage", "Natural gas usage,2026-01-01,1"], "is in gas"),
        (["Date,Average kWh,Price per kWh", "2026-01-01,1,1"], "no column for kwh"),
        (["Date,Export (kWh)", "2026-01-01,1"], "no column for kwh"),
        (["Date,Reading,Multiplier", "2026-01-01,100,1", "2026-02-01,125,40"], "rows 2 and 3: the multiplier changes"),
        (["Date," + ",".join(f"{(hour + 7) % 24}:00" for hour in range(24)), "2026-01-01,1"], "midnight to midnight"),
        (["Date,kWh,Direction", "2026-01-01,1,2"], "neither delivered nor received"),
    ],
)
def test_what_is_not_usage_is_refused(read, lines, message):
    with pytest.raises(FileError, match=message):
        read(*lines)


def test_two_accounts_are_kept_apart(tmp_path):
    meters = read_usage(write(tmp_path, "Account Number,Month,kWh", "1,2026-01,5", "2,2026-02,7"))
    assert [(meter.meter, meter.kwh) for meter in meters] == [("1", 5), ("2", 7)]


def test_the_unit_option_confirms_the_unit(read):
    assert [read("month,kwh", "2026-01,5", unit=unit).unit_confirmed for unit in (None, "kwh")] == [False, True]
