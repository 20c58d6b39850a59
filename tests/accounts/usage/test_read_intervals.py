import random
from datetime import UTC, date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from accounts.tables import FileError
from accounts.usage.readers import read_usage
from tariffs.rating.localtime import epoch_seconds, local
from tests.accounts.tables.files import write
from tests.accounts.usage.meters import AUTUMN, SPRING, SUMMER, starts_of, warned


def clock(seconds):
    return f"{local(seconds):%Y-%m-%d %H:%M}"


@pytest.mark.parametrize("day", [AUTUMN, SPRING])
@pytest.mark.parametrize("seconds", [900, 3600])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("header", ["start,kwh", "start,kwh,end"])
def test_local_times_across_a_clock_change(read, day, seconds, order, header):
    starts = starts_of(day, seconds)
    rows = [f"{clock(at)},{n},{clock(at + seconds) if 'end' in header else ''}" for n, at in enumerate(starts)]
    meter = read(header, *rows[::order])
    assert meter.intervals.starts.tolist() == starts
    assert set(meter.intervals.seconds) == {seconds}
    assert meter.intervals.wh.tolist() == [n * 1000 for n in range(len(starts))]
    assert meter.warnings == []


@pytest.mark.parametrize("copies", [1, 2])
def test_25_equal_hours_all_count_in_any_order(read, copies):
    rows = [f"{clock(at)},1" for at in starts_of(AUTUMN)] * copies
    random.Random(1).shuffle(rows)
    assert read("start,kwh", *rows).kwh == 25


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize("seconds", [900, 3600])
def test_a_repeated_hour_given_once_covers_both_and_adds_no_energy(read, seconds, copies):
    rows = sorted({f"{clock(at)},1" for at in starts_of(AUTUMN, seconds)})
    meter = read("start,kwh", *rows * copies)
    assert meter.kwh == len(rows)
    assert meter.intervals.seconds.sum() == 25 * 3600
    assert meter.intervals.seconds.max() == 2 * seconds
    assert warned(meter, "appears once")
    assert not warned(meter, "gap")


def test_the_skipped_hour(read):
    def day(*hours_and_kwh):
        return read("start,kwh", *(f"{SPRING} {hour:02}:00,{kwh}" for hour, kwh in hours_and_kwh))

    expected = starts_of(SPRING)[:4]
    assert day((0, 1), (1, 1), (2, 1), (4, 1)).intervals.starts.tolist() == expected
    assert day((0, 1), (1, 1), (2, 0), (3, 1), (4, 1)).intervals.starts.tolist() == expected
    with pytest.raises(FileError, match=r"rows 3 and 4: .*--timezone"):
        day((1, 1), (2, 1), (3, 1))


@pytest.mark.parametrize(
    "lines",
    [
        ["start,kwh", "2026-07-16T03:00:00Z,1.5", "2026-07-16T00:00:00-04:00,2"],
        ["Timestamp (UTC),Usage (Wh)", "2026-07-16 03:00,1500", "2026-07-16 04:00,2000"],
        ["Date,Time,Consumption,Units", "7/15/2026,11:00 PM,1.5,kWh", "7/16/2026,12:00 AM,2000,Wh"],
        ["Date,Start Time,End Time,kWh", "2026-07-15,23:00,23:59,1.5", "2026-07-16,00:00,00:59,2"],
        ["Date,Start,End,kWh", "2026-07-15,23:00,00:00,1.5", "2026-07-16,00:00,01:00,2"],
        ["start,Usage (K Wh)", "2026-07-15 23:00,1.5", "2026-07-16 00:00,2"],
        ["start,energy", "2026-07-15 23:00,1.5 kWh", "2026-07-15 24:00,2 kWh"],
    ],
)
def test_layouts_that_say_the_same(read, lines):
    meter = read(*lines)
    assert meter.intervals.starts.tolist() == [epoch_seconds(SUMMER, 23), epoch_seconds(SUMMER, 23) + 3600]
    assert (meter.intervals.seconds.tolist(), meter.intervals.wh.tolist()) == ([3600, 3600], [1500, 2000])
    assert meter.warnings == []


def test_hours_1_to_24_are_ends(read):
    meter = read("date,hour,kwh", *(f"{SUMMER},{hour},1" for hour in range(1, 25)))
    assert meter.intervals.starts.tolist() == starts_of(SUMMER)
    assert warned(meter, "end of its interval")


def test_options_name_the_zone_and_the_unit(read):
    lines = ["start,usage", f"{SUMMER} 00:00,500", f"{SUMMER} 01:00,250"]
    meter = read(*lines, timezone=ZoneInfo("America/Los_Angeles"), unit="wh")
    assert (meter.intervals.starts[0], meter.kwh, meter.warnings) == (epoch_seconds(SUMMER, 3), Decimal("0.75"), [])
    assert warned(read(*lines), "--unit")


def test_a_blank_is_missing_and_a_copy_counts_once(read):
    meter = read("start,kwh", *(f"{SUMMER} {row}" for row in ("00:00,1", "01:00,", "02:00,0", "00:00,1.0")))
    assert meter.intervals.wh.tolist() == [1000, 0]
    assert meter.warnings == [
        "Blank readings are missing, not zero: row 3.",
        "Repeated readings were counted once: row 5.",
        "There is a gap in the readings: 2026-07-15 01:00 to 2026-07-15 02:00.",
    ]


def test_fractions_of_a_watt_hour_do_not_drift(read):
    meter = read("start,kwh,kvarh", *(f"{clock(at)},0.0005,0.00025" for at in starts_of(SUMMER)))
    assert (meter.intervals.wh.sum(), meter.intervals.varh.sum()) == (12, 6)


def test_columns_that_cannot_be_used_are_reported(read):
    meter = read("start,kwh,kvarh,Shoulder (kWh)", f"{SUMMER} 00:00,1,1,7", f"{SUMMER} 01:00,1,,7")
    assert (meter.kwh, meter.intervals.varh) == (2, None)
    assert warned(meter, "'Shoulder (kWh)'")
    assert warned(meter, "No kVARh was read")


@pytest.mark.parametrize(
    ("heading", "rows", "message"),
    [
        ("kwh", ["00:00,1", "01:00,1", "00:00,2"], "rows 2 and 4: the same time has two different readings"),
        ("kwh", ["00:00,1", "01:00,-1"], "row 3: kwh '-1' is negative"),
        ("kwh", ["00:00,1", "01:00,1e12"], "row 3: .* too large"),
        ("kwh", ["00:00,", "01:00,"], "every reading is blank"),
        ("kwh", ["01:00,1"], "add an end column"),
        ("kwh", [], "no rows below the header"),
        ("kwh", ["00:00,1", "01:00,1", "02:00,1", "02:20,1"], "row 5: the readings are not evenly spaced"),
        ("kwh", [f"0{h}:00,1" for h in range(7)] + [f"{h}:{m}0,1" for h in range(7, 15) for m in "03"], "evenly"),
        ("Usage (therms)", ["00:00,1"], "is in therms"),
        ("Usage (kW)", ["00:00,1"], "is in kw,"),
        ("usage", ["00:00,$1"], r"is in \$"),
        ("kwh,unit", ["00:00,1,Wh"], "both kwh and wh"),
        ("cost", ["00:00,1"], "dollars but no kWh"),
    ],
)
def test_refusals(read, heading, rows, message):
    with pytest.raises(FileError, match=message):
        read(f"start,{heading}", *(f"{SUMMER} {row}" for row in rows))


def test_daily_temperature_is_halfway_between_high_and_low(read):
    temperatures = [70] * 21 + [91, 0, 60] + [75] * 12
    rows = [f"{clock(epoch_seconds(SUMMER) + 3600 * hour)},1,{temp}" for hour, temp in enumerate(temperatures)]
    meter = read("Hour,kWh,Temp", *rows)
    assert meter.temperatures == {SUMMER: 75.5}
    assert warned(meter, "taken as unknown: row 24")


def test_a_true_zero_counts_and_an_unknown_scale_costs_only_the_temperatures(read):
    rows = [f"2026-01-15 {hour:02}:00,1,{hour}" for hour in range(24)]
    assert read("Hour,kWh,Temp (°F)", *rows).temperatures == {date(2026, 1, 15): 11.5}
    meter = read("Hour,kWh,Temp", *rows)
    assert (meter.kwh, meter.temperatures) == (24, {})
    assert warned(meter, "--temperature-unit")


@given(
    wh=st.lists(st.integers(0, 9_999_999), min_size=2, max_size=40),
    first=st.sampled_from([AUTUMN, SPRING, SUMMER]).map(epoch_seconds),
    seconds=st.sampled_from([300, 900, 1800, 3600]),
    spelling=st.sampled_from(["%Y-%m-%dT%H:%M:%S%z", "%d %b %Y %I:%M %p %Z"]),
    zone=st.sampled_from([UTC, ZoneInfo("America/Chicago")]),
    delimiter=st.sampled_from(",;\t"),
    marks=st.sampled_from([",.", ".,"]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16"]),
    shuffler=st.randoms(),
)
def test_any_dialect_gives_back_what_was_written(
    tmp_path, wh, first, seconds, spelling, zone, delimiter, marks, encoding, shuffler
):
    starts = [first + index * seconds for index in range(len(wh))]
    numbers = [f"{Decimal(value) / 1000:,.4f}".translate(str.maketrans(",.", marks)) for value in wh]
    times = [datetime.fromtimestamp(start, zone).strftime(spelling) for start in starts]
    rows = [f'{time}{delimiter}"{number}"' for time, number in zip(times, numbers, strict=True)]
    shuffler.shuffle(rows)
    [meter] = read_usage(write(tmp_path, f"Start{delimiter}kWh", *rows, encoding=encoding))
    assert (meter.intervals.starts.tolist(), meter.intervals.wh.tolist()) == (starts, wh)
