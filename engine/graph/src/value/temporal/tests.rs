use super::*;
use crate::value::text::{Digits, Text};
use crate::{Map, Value};

fn show(value: Result<Value>) -> String {
    value.map_or_else(|error| error.to_string(), |it| Text::new(&it, Digits::All).to_string())
}

fn parsed(kind: Kind, text: &str) -> Result<Value> {
    Moment::parse(kind, text)?.build(kind, 0)
}

fn zoned(text: &str) -> DateTime {
    Moment::parse(Kind::DateTime, text).unwrap().date_time().unwrap()
}

fn span(text: &str) -> Duration {
    Duration::parse(text).unwrap()
}

#[test]
fn the_calendar_agrees_with_jiff_over_a_whole_cycle() {
    let mut expected = jiff::civil::date(-201, 1, 1);
    let first = Date::new(-201, 1, 1).unwrap().days;
    for days in first..first + calendar::DAYS_PER_CYCLE + 366 {
        let (date, week) = (Date { days }, expected.iso_week_date());
        let (year, month, day) = date.civil();
        assert_eq!(expected, jiff::civil::date(year as i16, month as i8, day as i8));
        assert_eq!(date.week(), (week.year().into(), week.week().into()));
        assert_eq!(Date::new(year, month, day), Ok(date));
        assert_eq!(Date::from_week(date.week().0, date.week().1, date.day_of_week()), Ok(date));
        expected = expected.tomorrow().unwrap();
    }
}

#[test]
fn text_is_read_in_every_form() {
    for (kind, text, expected) in [
        (Kind::Date, "2015W302", "2015-07-21"),
        (Kind::Date, "2015-202", "2015-07-21"),
        (Kind::Date, "2015-Q3-21", "2015-07-21"),
        (Kind::Date, "2015-7-1T10:00Z", "2015-07-01"),
        (Kind::Date, "-0001-12-31", "-0001-12-31"),
        (Kind::Date, "+999999999-12-31", "+999999999-12-31"),
        (Kind::Date, "2100-02-29", "Invalid value for day (valid values 1 - 28)"),
        (Kind::Date, "2021-W53", "Invalid value for week (valid values 1 - 52)"),
        (Kind::LocalTime, "214032,5", "21:40:32.500"),
        (Kind::Time, "2140-0130", "21:40-01:30"),
        (Kind::Time, "2020-07-01T12:00[Europe/Oslo]", "12:00+02:00"),
        (Kind::LocalDateTime, "2015-07-21 21:40:00.000001", "2015-07-21T21:40:00.000001"),
        (Kind::DateTime, "2015-07-21T21[europe/oslo]", "2015-07-21T21:00+02:00[Europe/Oslo]"),
    ] {
        assert_eq!(show(parsed(kind, text)), expected);
    }
    for text in ["", "2015-", "15-07-21", "2015-07-21T", "2015T10+19", "2015T10[Mars]", "२०१५"]
    {
        assert!(parsed(Kind::DateTime, text).is_err(), "{text}");
    }
    assert!(parsed(Kind::DateTime, "2015-07-21T10:00+05:00[Europe/Oslo]").is_err());
}

#[test]
fn zones_skip_and_repeat_hours() {
    let skipped = zoned("2021-03-28T02:30[Europe/Oslo]");
    assert_eq!(skipped.to_string(), "2021-03-28T03:30+02:00[Europe/Oslo]");
    assert_eq!(zoned("2021-10-31T02:30[Europe/Oslo]").offset, 7200);
    assert_eq!(zoned("2021-10-31T02:30+01:00[Europe/Oslo]").offset, 3600);
    let eve = zoned("2021-03-27T12:00[Europe/Oslo]");
    assert_eq!(eve.plus(&span("P1D")).unwrap().local.time.to_string(), "12:00");
    assert_eq!(eve.plus(&span("PT24H")).unwrap().local.time.to_string(), "13:00");
}

#[test]
fn zones_cover_every_year() {
    assert_eq!(zoned("+500000-07-01T12:00[Europe/Oslo]").offset, 7200);
    assert_eq!(zoned("+500000-01-01T12:00[Europe/Oslo]").offset, 3600);
    assert_eq!(zoned("-500000-07-01T12:00[Europe/Berlin]").offset, 3208);
    assert_eq!(zoned("1850-07-01T12:00[Europe/Oslo]").offset, 3208);
}

#[test]
fn only_fractions_of_a_duration_spill_over() {
    for (text, expected) in [
        ("P0.75M", "P22DT19H51M49.5S"),
        ("PT36H", "PT36H"),
        ("-P1Y2DT0.5S", "P-1Y-2DT-0.5S"),
        ("P0001-02-03T04:05:06.7", "P1Y2M3DT4H5M6.7S"),
        ("P0D", "PT0S"),
    ] {
        assert_eq!(span(text).to_string(), expected);
        assert_eq!(span(expected), span(text));
    }
    assert_eq!(span("P1M").divided_by(3), Ok(span("P10DT3H29M42S")));
    for text in ["P", "PT", "P1", "P1DT", "P1D2Y", "P1H", "1D", "P99999999999999999999D"] {
        assert!(Duration::parse(text).is_err(), "{text}");
    }
}

#[test]
fn adding_the_distance_to_the_start_gives_the_end() {
    let mut random = fastrand::Rng::with_seed(7);
    let zone = Zone::parse("America/New_York").unwrap();
    for _ in 0..5_000 {
        let [from, to] =
            [(); 2].map(|()| zone.at(random.i128(0..200_000_000_000_000_000)).unwrap());
        let distance = Moment::from(from.clone()).until(&to.clone().into(), Measure::Mixed);
        assert_eq!(from.plus(&distance.unwrap()), Ok(to));
    }
}

#[test]
fn leaving_the_range_is_an_error() {
    let overflow = Some(TemporalError::Overflow);
    assert_eq!(Date::MAX.plus(&span("P1D")).err(), overflow);
    assert_eq!(Date::MIN.plus(&span("P-1M")).err(), overflow);
    for extreme in [i64::MIN, i64::MAX] {
        let huge = Duration { months: extreme, days: extreme, seconds: extreme, nanos: 1 };
        assert_eq!(zoned("2020[Europe/Oslo]").plus(&huge).err(), overflow);
        assert_eq!(huge.times(extreme).err(), overflow);
        assert_eq!(huge.scaled(|amount| amount * 1e300).err(), overflow);
        assert_eq!(huge.component("nanoseconds").err(), overflow);
        for key in ["year", "week", "quarter", "ordinalDay", "hour", "epochSeconds"] {
            let map = Map::from_iter([("year", Value::Int(1)), (key, Value::Int(extreme))]);
            assert!(Moment::from_map(Kind::DateTime, &map, 0).is_err(), "{key}");
        }
    }
}

#[test]
fn whole_seconds_are_as_falkordb_sends_them() {
    let time = LocalTime::new(10, 11, 12, 0).unwrap();
    assert_eq!(time.to_seconds(), -2_208_952_128);
    assert_eq!(LocalTime::from_seconds(-2_208_952_128), time);
    assert_eq!(span("P1Y2M3DT4H").to_seconds(), Ok(36_907_200));
    assert_eq!(Duration::from_seconds(36_907_200), Ok(span("P1Y2M3DT4H")));
    assert_eq!(Date::from_seconds(-1), Date::new(1969, 12, 31));
}
