import re
from datetime import date
from decimal import Decimal
from itertools import permutations
from zoneinfo import ZoneInfo

import pytest

from accounts.tables import FileError, ReadOptions
from accounts.usage.readers import green_button_xml
from accounts.usage.readers.green_button import is_green_button, read_green_button
from tariffs.rating.localtime import epoch_seconds
from tariffs.rating.periods import Period
from tests.accounts.usage.green_button_files import (
    DAY,
    HOUR,
    JULY_1,
    channel,
    entry,
    feed,
    point,
    reading,
    series,
    tags,
)
from tests.accounts.usage.meters import warned
from tests.support import command

PLAIN = feed(point(), *channel(series(100, 200)))


@pytest.fixture
def read(tmp_path):
    def read(*entries, text=None, **options):
        path = tmp_path / "usage.xml"
        path.write_text(text or feed(*entries), "utf-8")
        return read_green_button(path, ReadOptions(**options))

    return read


def wh(meter):
    return meter.intervals.wh.tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_file_is_known_by_its_content_in_any_encoding(tmp_path, encoding):
    path = tmp_path / "download.txt"
    path.write_text("\n" + PLAIN.replace("Sample", "Café"), encoding)
    [meter] = read_green_button(path)
    assert is_green_button(path)
    assert (meter.meter, wh(meter), meter.warnings) == (None, [100, 200], [])


@pytest.mark.parametrize("text", ["", "start,kwh\n<feed>,1", "<html><body/></html>"])
def test_other_files_are_not_green_button(tmp_path, text):
    (tmp_path / "usage.xml").write_text(text)
    assert not any(map(is_green_button, (tmp_path / "usage.xml", tmp_path, tmp_path / "absent")))


def test_entries_may_come_in_any_order(read):
    exports = channel(series(7), 2, flowDirection=19, powerOfTenMultiplier=3)
    for first, *rest in permutations([point(), *channel(series(100))]):
        [meter] = read(first, *reversed(exports), *rest)
        assert (wh(meter), wh(meter.exported), meter.warnings) == ([100], [7000], [])


def test_without_links_the_order_tells_or_the_file_is_refused(read):
    used, sent = channel(series(100)), channel(series(7), 2, flowDirection=19)
    [meter] = read(text=re.sub("<link.*?>", "", feed(point(), *used, *sent)))
    assert (wh(meter), wh(meter.exported), warned(meter, "Links are missing")) == ([100], [7], True)
    with pytest.raises(FileError, match="neither links nor order"):
        read(text=re.sub("<link.*?>", "", feed(point(), *used[:2], *sent[:2], used[2], sent[2])))


@pytest.mark.parametrize("with_points", [True, False])
def test_usage_points_stay_apart(read, with_points):
    points = [point("A"), point("B")] * with_points
    meters = read(*points, *channel(series(1), of="A"), *channel(series(2, start=JULY_1 + HOUR), of="B"))
    assert [(meter.meter, wh(meter)) for meter in meters] == [("A", [1]), ("B", [2])]


def test_gas_beside_electricity_is_left_out_even_in_wh(read):
    [meter] = read(point("G", kind=1), *channel(series(900), of="G"), point(), *channel(series(1)))
    assert (meter.meter, wh(meter), warned(meter, "not electricity")) == (None, [1], True)


@pytest.mark.parametrize(
    ("value", "reading_type", "unit", "expected", "warning"),
    [
        (1500000, {"powerOfTenMultiplier": -3}, None, 1500, None),
        (1500, {"powerOfTenMultiplier": 3}, "wh", 1500, "overruled"),
        ("1.5", {"uom": None}, None, 1500, "read as kWh"),
        (1500, {"uom": None}, None, 1500, "read as Wh"),
        (2, {"uom": 0}, "kwh", 2000, None),
    ],
)
def test_units(read, value, reading_type, unit, expected, warning):
    [meter] = read(point(), *channel(series(value), **reading_type), unit=unit)
    assert wh(meter) == [expected]
    assert warned(meter, warning) if warning else not meter.warnings


def test_a_bare_block_without_durations(read):
    readings = [reading(JULY_1 + 900 * number, None, "0.25") for number in (0, 1, 2, 5)]
    [meter] = read(entry("IntervalBlock", "".join(readings)))
    assert (meter.kwh, set(meter.intervals.seconds), warned(meter, "gap")) == (1, {900}, True)


def test_readings_without_times_take_turns_in_their_block(read):
    block = [tags(interval=tags(start=JULY_1)), *(tags(IntervalReading=tags(value=value)) for value in (1, 2))]
    [meter] = read(point(), *channel(block, intervalLength=900))
    assert meter.intervals.starts.tolist() == [JULY_1, JULY_1 + 900]


def test_quality(read):
    marks = [(0, 1, "19"), (1, 2, "8"), (2, 3, "ESTIMATED"), (3, 4, "9"), (3, 5, "17"), (4, 6, "12"), (5, "", "0")]
    [meter] = read(point(), *channel([reading(JULY_1 + hour * HOUR, HOUR, *rest) for hour, *rest in marks]))
    assert (wh(meter), meter.intervals.estimated.tolist()) == ([1, 2, 3, 5], [False, True, True, False])


def test_hours_and_days_of_the_same_time_count_once(read):
    hours, days = channel(series(*[100] * 26)), channel(series(2400, 3000, 4000, length=DAY), 2)
    [meter] = read(point(), *days, *hours)
    assert (wh(meter), [span.wh for span in meter.spans]) == ([100] * 24, [3000, 4000])
    assert warned(meter, "counted once")


def test_quarter_hours_are_preferred_to_hours(read):
    [meter] = read(point(), *channel(series(9000)), *channel(series(1, 2, 3, 4, length=900), 2))
    assert (wh(meter), warned(meter, "do not add up")) == ([1, 2, 3, 4], True)


def test_net_energy(read):
    net = channel(series(5, -3), 2, flowDirection=4)
    [alone], [beside] = read(point(), *net), read(point(), *net, *channel(series(6, 1)))
    assert (wh(alone), wh(alone.exported)) == ([5, 0], [0, 3])
    assert (wh(beside), beside.exported) == ([6, 1], None)


def test_registers(read):
    register = channel(series(1000, 1200, 1500), 2, accumulationBehaviour=1)
    [alone], [beside] = read(point(), *register), read(point(), *register, *channel(series(7)))
    [mislabelled] = read(point(), *channel(series(5, 4, 6, 3, 7, 2), accumulationBehaviour=1))
    assert (wh(alone), alone.intervals.starts[0], wh(beside)) == ([200, 300], JULY_1 + HOUR, [7])
    assert (wh(mislabelled), warned(mislabelled, "rise and fall")) == ([5, 4, 6, 3, 7, 2], True)


def test_reactive_energy_and_demand_are_never_usage(read):
    [hours] = read(point(), *channel(series(10, 20)), *channel(series(3, 4), 2, uom=73), *channel(series(9), 3, uom=38))
    assert (wh(hours), hours.intervals.varh.tolist(), warned(hours, "Demand")) == ([10, 20], [3, 4], True)
    demand = channel(series(40, length=31 * DAY), 2, uom=38, dataQualifier=8, powerOfTenMultiplier=3)
    [month] = read(point(), *demand, *channel(series(9000, length=31 * DAY)))
    assert [(span.wh, span.watts) for span in month.spans] == [(9000, 40000)]


def test_time_of_use_parts_add_up(read):
    [meter] = read(point(), *channel([reading(JULY_1, 31 * DAY, 500, tou=tou) for tou in (1, 2, 3)]))
    assert [span.wh for span in meter.spans] == [1500]


@pytest.mark.parametrize(
    ("offset", "summer", "zone"), [(-28800, 3600, "America/Los_Angeles"), (-25200, 0, "America/Phoenix")]
)
def test_the_zone_is_the_file_s_unless_the_user_names_one(read, offset, summer, zone):
    entries = entry("LocalTimeParameters", tags(dstOffset=summer, tzOffset=offset)), point(), *channel(series(1))
    assert read(*entries)[0].intervals.zone.key == zone
    assert read(*entries, timezone=ZoneInfo("UTC"))[0].intervals.zone.key == "UTC"


@pytest.mark.parametrize("zone", ["UTC", "America/New_York", "America/Los_Angeles"])
def test_days_keep_their_dates_whichever_midnight_the_file_uses(read, zone):
    start = epoch_seconds(date(2025, 3, 9), zone=ZoneInfo(zone))
    [meter] = read(point(), *channel(series(1, 2, start=start, length=DAY)))
    expected = [Period.parse("2025-03-09", "2025-03-10"), Period.parse("2025-03-10", "2025-03-11")]
    assert [span.period for span in meter.spans] == expected


@pytest.mark.parametrize(("hours", "copies"), [([0, 1, 1, *range(2, 24)], 1), ([0, 1, 1, 3], 1), ([0, 1, 1, 3], 2)])
def test_every_value_counts_once_on_the_day_of_a_clock_change(read, hours, copies):
    start = epoch_seconds(date(2025, 11, 2))
    readings = [reading(start + hour * HOUR, HOUR, value) for value, hour in enumerate(hours, 1)]
    [meter] = read(point(), *channel(readings * copies))
    assert (sum(wh(meter)), warned(meter, "clocks change")) == (sum(range(len(hours) + 1)), True)


@pytest.mark.parametrize(
    ("readings", "reading_type", "message"),
    [
        (series(1) + series(2), {}, "lines 6 and 7: the same time has two different"),
        (series(1) + series(2, start=JULY_1 + 900), {}, "overlap"),
        (series(1, -1), {}, "line 7: the value is negative"),
        (series("1,5"), {}, "value '1,5' is not a number"),
        (series("1e30"), {}, "too large"),
        (series(1, start=10**10), {}, "not a time"),
        (series(1), {"powerOfTenMultiplier": 99}, "from -12 to 12"),
        (series(1), {"uom": 169, "commodity": 7}, "not electricity"),
        (series(1), {"uom": 71}, "other than energy"),
        (series(1), {"uom": 0}, "give --unit"),
        (series(700, length=31 * DAY), {"uom": None}, "kWh or Wh; say which with --unit"),
        (series(98, 99, 1, 2), {"accumulationBehaviour": 1}, "runs backwards"),
        ([], {}, "no readings"),
    ],
)
def test_faulty_readings_are_refused(read, readings, reading_type, message):
    with pytest.raises(FileError, match=f"^usage.xml.*{message}"):
        read(point(), *channel(readings, **reading_type))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE feed [<!ENTITY a "b">]><feed>&a;</feed>', "DOCTYPE or entities"),
        ("<feed>" + "<a>" * 40, "nested more than 32"),
        ('<feed a="' + "a" * 3_000_000, "over a million"),
        (PLAIN[:-30], "cut short"),
    ],
    ids=["entity", "deep", "long", "short"],
)
def test_faulty_xml_is_refused(read, text, message):
    with pytest.raises(FileError, match=message):
        read(text=text)


@pytest.mark.parametrize(("limit", "message"), [("MOST_BYTES", "may have up to"), ("MOST_RESOURCES", "more than 2 ")])
def test_limits(read, monkeypatch, limit, message):
    monkeypatch.setattr(green_button_xml, limit, 2)
    with pytest.raises(FileError, match=message):
        read(text=PLAIN)


@pytest.mark.parametrize(
    ("name", "flags", "readings", "kwh", "warning"),
    [
        ("15-minute", [], 1340, "1397.734", None),
        ("daily-year", [], 366, "23990.671", None),
        ("monthly", [], 14, "9567", None),
        ("hourly-year", [], 8760, "12397.107", "clocks change"),
        ("autumn-clock-change", [], 49, "60.657", None),
        ("three-usage-points", ["--meter", "4284792"], 96, "14.635", None),
        ("three-usage-points", ["--meter", "4284793"], 96, "166.73", None),
        ("no-reading-type", [], 501, "328.08", "no unit"),
        ("wrong-multiplier", ["--unit", "wh"], 24, "41195", "gap"),
    ],
)
def test_real_files(shared_data, name, flags, readings, kwh, warning):
    result = command("inspect_usage", shared_data / f"greenbutton/{name}.xml", *flags)
    assert (result["readings"], Decimal(result["kwh"])) == (readings, Decimal(kwh))
    assert not warning or warning in " ".join(result["warnings"])


def test_real_exports_and_gas(shared_data):
    assert read_green_button(shared_data / "greenbutton/three-usage-points.xml")[0].exported.kwh == Decimal("30.195")
    with pytest.raises(FileError, match="not electricity"):
        read_green_button(shared_data / "greenbutton/gas.xml")
