"""Functions that neither the TCK nor the comparison with the peer reaches."""

import pytest
from harness.graphs import records

MOMENT = "datetime('2020-08-05T10:20:30.123456789Z')"
PARTS = {
    "year": 2020,
    "quarter": 3,
    "month": 8,
    "week": 32,
    "day": 5,
    "dayOfWeek": 3,
    "dayOfYear": 218,
    "hour": 10,
    "minute": 20,
    "second": 30,
    "millisecond": 123,
    "microsecond": 123456,
    "nanosecond": 123456789,
}
VALUES = {
    "toDate('2020-01-02') = date({year: 2020, month: 1, day: 2})": True,
    "toDate(null)": None,
    "elementId(n)": "0",
    "[isNaN(0.0 / 0.0), isNaN(1.5), isNaN(null)]": [True, False, None],
    "bytesToHex(bytesSlice(bytes('abc'), 1, 1))": "62",
    "bytesLength(bytes('é'))": 2,
    "bytesToBase64(bytes('abc'))": "YWJj",
    **{f"{part}({MOMENT})": value for part, value in PARTS.items()},
}


@pytest.mark.parametrize("expression", VALUES)
def test_value(wire, expression):
    assert records(wire, f"CREATE (n) RETURN {expression}") == [[VALUES[expression]]]
