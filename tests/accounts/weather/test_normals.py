import csv
from datetime import date

import pytest

from accounts.weather.model import UsageModel
from accounts.weather.normals import ATLANTA, normal_weather
from accounts.weather.temperatures import MonthlyNormal
from tariffs.rating.periods import Period, months_from

# Under these two models, kWh are degree days.
HEATING = UsageModel(base=0, heating_slope=1, heating_balance=65, cooling_slope=0, cooling_balance=65)
COOLING = UsageModel(base=0, heating_slope=0, heating_balance=65, cooling_slope=1, cooling_balance=65)
MONTHS = months_from(date(2027, 1, 1))
APRIL = MONTHS[3]
NORMAL = normal_weather(days={}, normals=ATLANTA)
TEN_YEARS = {day: 55.0 if day.year % 2 else 75.0 for day in Period(date(2015, 1, 1), date(2025, 1, 1)).dates()}


@pytest.mark.parametrize(("month", "published"), list(zip(MONTHS, ATLANTA, strict=True)))
def test_monthly_normals_give_back_the_published_degree_days(month, published):
    # The published mean is rounded to 0.1°F, which is up to 1.6 degree days in a month.
    assert NORMAL.kwh(HEATING, month) == pytest.approx(published.heating_degree_days, abs=1.7)
    assert NORMAL.kwh(COOLING, month) == pytest.approx(published.cooling_degree_days, abs=1.7)


def test_a_period_takes_its_share_of_each_month():
    expected = NORMAL.kwh(HEATING, MONTHS[11]) * 12 / 31 + NORMAL.kwh(HEATING, MONTHS[0]) * 19 / 31
    assert NORMAL.kwh(HEATING, Period(date(2027, 12, 20), date(2028, 1, 20))) == pytest.approx(expected)


def test_february_29_is_one_more_february_day():
    leap_february = Period(date(2028, 2, 1), date(2028, 3, 1))
    assert NORMAL.kwh(HEATING, leap_february) == pytest.approx(NORMAL.kwh(HEATING, MONTHS[1]) * 29 / 28)


def test_normals_without_degree_days_borrow_atlantas_spread():
    means_only = [MonthlyNormal(normal.month, normal.mean) for normal in reversed(ATLANTA)]
    assert normal_weather(days={}, normals=means_only).kwh(COOLING, APRIL) == pytest.approx(64.2)


def test_ten_years_of_history_are_averaged_over_their_spread():
    normal = normal_weather(days=TEN_YEARS, normals=ATLANTA)
    assert normal.source == "daily history, 2015 to 2024"
    assert normal.kwh(HEATING, APRIL) == pytest.approx(30 * 5)  # At its mean of 65°F, it would be 0.
    assert normal.kwh(COOLING, Period(date(2028, 2, 29), date(2028, 3, 1))) == pytest.approx(5)


def test_a_day_missing_from_history_is_left_out_of_the_average():
    days = {day: degrees for day, degrees in TEN_YEARS.items() if day != date(2020, 4, 1)}
    normal = normal_weather(days=days, normals=[])
    assert normal.kwh(HEATING, Period(date(2027, 4, 1), date(2027, 4, 2))) == pytest.approx(50 / 9)


@pytest.mark.parametrize(
    "is_absent",
    [lambda day: day == date(2015, 1, 1), lambda day: 2017 <= day.year <= 2019, lambda day: day.month == 7],
    ids=["a day short", "three years out", "no Julys"],
)
def test_a_thin_history_gives_way_to_monthly_normals(is_absent):
    days = {day: degrees for day, degrees in TEN_YEARS.items() if not is_absent(day)}
    assert normal_weather(days=days, normals=ATLANTA).source == "monthly normals"


def test_a_station_with_neither_takes_atlantas_normals_and_says_so():
    eleven_months = [MonthlyNormal(month, 40) for month in range(1, 12)]
    normal = normal_weather(days=dict.fromkeys(APRIL.dates(), 60.0), normals=eleven_months)
    assert normal.source == "Atlanta's 1991-2020 monthly normals"
    assert normal.kwh(COOLING, APRIL) == pytest.approx(64.2)


def test_the_shipped_normals_are_noaas(shared_data):
    rows = csv.DictReader((shared_data / "weather/atlanta-monthly-normals.csv").read_text().splitlines())
    columns = ["DATE", "MLY-TAVG-NORMAL", "MLY-HTDD-NORMAL", "MLY-CLDD-NORMAL"]
    assert [tuple(float(row[column]) for column in columns) for row in rows] == ATLANTA


def test_atlantas_normals_agree_with_its_history_at_other_balance_points(shared_data):
    rows = csv.DictReader((shared_data / "weather/atlanta-daily.csv").read_text().splitlines())
    days = {
        date.fromisoformat(row["date"]): (float(row["TMAX"]) + float(row["TMIN"])) / 2
        for row in rows
        if "1991" <= row["date"] < "2021"
    }
    history = normal_weather(days=days, normals=[])
    home = UsageModel(base=20, heating_slope=1.5, heating_balance=58, cooling_slope=2.5, cooling_balance=70)
    expected = [history.kwh(home, month) for month in MONTHS]
    assert [NORMAL.kwh(home, month) for month in MONTHS] == pytest.approx(expected, rel=0.03)
