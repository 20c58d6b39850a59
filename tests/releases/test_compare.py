"""The comparisons report each kind of loss, and pass over additions."""

import pytest

from tests.releases.compare import broken_names, changed_values, lost_rows

NAMES = {"command > pay", "command > pay > --json", "command > pay > --bank", "command > pay > requires --bank"}
ROWS = [{"id": 1, "cents": 500}, {"id": 2, "cents": 700}]


@pytest.mark.parametrize(
    ("current", "broken"),
    [
        (NAMES - {"command > pay > --json"}, ["gone: command > pay > --json"]),
        (NAMES | {"command > pay > requires --date"}, ["new: command > pay > requires --date"]),
        (NAMES - {"command > pay > requires --bank"}, []),
        (NAMES | {"command > pay > --date", "command > refund", "command > refund > requires --date"}, []),
    ],
)
def test_names(current, broken):
    assert broken_names(NAMES, current) == broken


@pytest.mark.parametrize(
    ("after", "transformed", "report"),
    [
        ({}, set(), "had 2 rows, and has 0"),
        ({"entry": ROWS[:1]}, {"entry.cents"}, "had 2 rows, and has 1"),
        ({"entry": [{"id": 1}, {"id": 2}]}, set(), "lost the columns ['cents']"),
        ({"entry": [ROWS[0], {"id": 2, "cents": 701}]}, set(), "no longer has 1 of its rows"),
        ({"entry": [ROWS[0], {"id": 2, "cents": 701}]}, {"entry.cents"}, None),
        ({"entry": [row | {"memo": ""} for row in [*ROWS, {"id": 3, "cents": 1}]], "item": ROWS}, set(), None),
    ],
)
def test_rows(after, transformed, report):
    lost = list(lost_rows({"entry": ROWS}, after, transformed))
    assert [report in each for each in lost] == ([True] if report else [])


@pytest.mark.parametrize(
    ("current", "changed"),
    [
        ({"bills": [{"total": "5.01"}]}, ["/bills/0/total was '5.00', and is '5.01'"]),
        ({"bills": [{"amount": "5.00"}]}, ["/bills/0/total is gone"]),
        ({"bills": []}, ["/bills/0 is gone"]),
        ({"bills": [{"total": "5.00", "open": "0.00"}], "items": []}, []),
    ],
)
def test_values(current, changed):
    assert list(changed_values({"bills": [{"total": "5.00"}]}, current)) == changed
