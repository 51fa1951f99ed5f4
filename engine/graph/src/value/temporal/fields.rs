//! Instants from maps, such as `{year: 1984, week: 10, hour: 12, timezone: 'Europe/Oslo'}`.
//!
//! The keys `date`, `time`, `datetime`, `epochSeconds` and `epochMillis` give a base, whose parts
//! the other keys replace. Without a base, fields run from the largest down with none left out.

use super::error::{bounded, excerpt};
use super::zone::offset_nanos;
use super::{Date, Kind, LocalTime, Moment, NANOS_PER_SECOND, Result, TemporalError, Zone};
use crate::{Map, Value};

/// The numeric fields and the zone that a map gives.
#[derive(Default)]
pub(super) struct Fields {
    date: DateFields,
    time: TimeFields,
    pub zone: Option<Zone>,
}

#[derive(Default)]
struct DateFields {
    year: Option<i64>,
    month: Option<i64>,
    day: Option<i64>,
    week: Option<i64>,
    day_of_week: Option<i64>,
    quarter: Option<i64>,
    day_of_quarter: Option<i64>,
    ordinal_day: Option<i64>,
}

#[derive(Default, PartialEq)]
struct TimeFields {
    hour: Option<i64>,
    minute: Option<i64>,
    second: Option<i64>,
    millisecond: Option<i64>,
    microsecond: Option<i64>,
    nanosecond: Option<i64>,
}

impl Moment {
    /// The parts of a `kind` from its fields. A map of only `timezone` means `now` in that zone.
    pub fn from_map(kind: Kind, map: &Map, now: i128) -> Result<Self> {
        let (mut base, mut fields) = (Self::default(), Fields::default());
        for (key, value) in map.iter() {
            if !base.select(key, value)? {
                fields.set(kind, key, value)?;
            }
        }
        if let (1, Some(zone)) = (map.len(), &fields.zone) {
            return Ok(zone.at(now)?.into());
        }
        let mut moment = fields.apply(kind, base, false)?;
        let Some(zone) = fields.zone else { return Ok(moment) };
        if moment.zone.is_none() {
            moment.zone = Some(zone);
            return Ok(moment);
        }
        moment.seen_from(zone, now)
    }

    /// Takes parts from `value` if `key` is one that gives a base.
    fn select(&mut self, key: &str, value: &Value) -> Result<bool> {
        let is = |name: &str| key.eq_ignore_ascii_case(name);
        let instant = |field| Self::of(value).ok_or_else(|| wrong(field, "a temporal", value));
        let epoch = |field, unit: i64| {
            Zone::UTC.at(i128::from(integer(field, value)?) * i128::from(unit)).map(Self::from)
        };
        if is("date") {
            self.date = Some(instant("date")?.require_date()?);
        } else if is("time") {
            let other = instant("time")?;
            *self = Self { date: self.date, time: Some(other.require_time()?), ..other };
        } else if is("datetime") {
            *self = instant("datetime")?;
        } else if is("epochSeconds") {
            *self = epoch("epochSeconds", NANOS_PER_SECOND)?;
        } else if is("epochMillis") {
            *self = epoch("epochMillis", 1_000_000)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// The same instant on the clocks of another zone.
    fn seen_from(&self, zone: Zone, now: i128) -> Result<Self> {
        if self.date.is_some() {
            return Ok(zone.at(self.date_time()?.epoch_nanos())?.into());
        }
        let offset = zone.offset_at(now)?;
        let shift = offset_nanos(offset - self.offset_on(now)?);
        let time = LocalTime::wrapping(i128::from(self.require_time()?.nanos) + shift);
        Ok(Self { date: None, time: Some(time), zone: Some(zone), offset: Some(offset) })
    }
}

impl Fields {
    pub fn set(&mut self, kind: Kind, key: &str, value: &Value) -> Result<()> {
        if key.eq_ignore_ascii_case("timezone") {
            let name = value.as_str().ok_or_else(|| wrong("timezone", "a string", value))?;
            self.zone = Some(Zone::parse(name)?);
            return Ok(());
        }
        let (date, time) = (kind.has_date(), kind.has_time());
        let slots = [
            (date, "year", &mut self.date.year),
            (date, "month", &mut self.date.month),
            (date, "day", &mut self.date.day),
            (date, "week", &mut self.date.week),
            (date, "dayOfWeek", &mut self.date.day_of_week),
            (date, "quarter", &mut self.date.quarter),
            (date, "dayOfQuarter", &mut self.date.day_of_quarter),
            (date, "ordinalDay", &mut self.date.ordinal_day),
            (time, "hour", &mut self.time.hour),
            (time, "minute", &mut self.time.minute),
            (time, "second", &mut self.time.second),
            (time, "millisecond", &mut self.time.millisecond),
            (time, "microsecond", &mut self.time.microsecond),
            (time, "nanosecond", &mut self.time.nanosecond),
        ];
        let (_, field, slot) = (slots.into_iter())
            .find(|(allowed, name, _)| *allowed && key.eq_ignore_ascii_case(name))
            .ok_or_else(|| TemporalError::UnknownField {
                key: excerpt(key),
                target: kind.name(),
            })?;
        *slot = Some(integer(field, value)?);
        Ok(())
    }

    /// Replaces parts of `base`, leaving its zone. With `keep_coarser`, a field below the second
    /// keeps the digits above its own: `nanosecond: 2` turns `.645` into `.645000002`.
    pub fn apply(&self, kind: Kind, mut base: Moment, keep_coarser: bool) -> Result<Moment> {
        if kind.has_date() {
            base.date = Some(self.date.apply(base.date)?);
        }
        if self.time != TimeFields::default() || !kind.has_date() {
            base.time = Some(self.time.apply(base.time, keep_coarser)?);
        }
        Ok(base)
    }
}

impl DateFields {
    fn apply(&self, base: Option<Date>) -> Result<Date> {
        self.check_one_calendar()?;
        let Some(base) = base else {
            let year = self.year.ok_or(TemporalError::MissingField("year"))?;
            require("month", self.month, self.day)?;
            require("week", self.week, self.day_of_week)?;
            require("quarter", self.quarter, self.day_of_quarter)?;
            return match self.week {
                Some(week) => Date::from_week(year, week, self.day_of_week.unwrap_or(1)),
                None => self.apply(Some(Date::new(year, 1, 1)?)),
            };
        };
        if self.week.or(self.day_of_week).is_some() {
            let (year, week) = base.week();
            let day = self.day_of_week.unwrap_or(base.day_of_week());
            return Date::from_week(self.year.unwrap_or(year), self.week.unwrap_or(week), day);
        }
        let (year, month, day) = base.civil();
        let (year, mut month) = (self.year.unwrap_or(year), self.month.unwrap_or(month));
        if let Some(quarter) = self.quarter {
            month = bounded("quarter", quarter, 1..=4)? * 3 - 2 + (month - 1) % 3;
        }
        match (self.day, self.day_of_quarter, self.ordinal_day) {
            (Some(day), ..) => Date::new(year, month, day),
            (_, Some(day), _) => Date::from_quarter(year, (month + 2) / 3, day),
            (.., Some(day)) => Date::from_ordinal(year, day),
            _ => Date::clamped(year, month, day),
        }
    }

    /// A day is given by month, by week, by quarter or by its number in the year.
    fn check_one_calendar(&self) -> Result<()> {
        let given = |name, field: Option<i64>| field.map(|_| name);
        let calendars = [
            given("month", self.month).or(given("day", self.day)),
            given("week", self.week).or(given("dayOfWeek", self.day_of_week)),
            given("quarter", self.quarter).or(given("dayOfQuarter", self.day_of_quarter)),
            given("ordinalDay", self.ordinal_day),
        ];
        let mut used = calendars.into_iter().flatten();
        match (used.next(), used.next()) {
            (Some(one), Some(other)) => Err(TemporalError::ConflictingFields(one, other)),
            _ => Ok(()),
        }
    }
}

impl TimeFields {
    fn apply(&self, base: Option<LocalTime>, keep_coarser: bool) -> Result<LocalTime> {
        if base.is_none() {
            self.hour.ok_or(TemporalError::MissingField("hour"))?;
            require("minute", self.minute, self.second)?;
            let fraction = self.millisecond.or(self.microsecond).or(self.nanosecond);
            require("second", self.second, fraction)?;
        }
        let (hour, minute, second, fraction) = base.unwrap_or(LocalTime::MIDNIGHT).clock();
        LocalTime::new(
            self.hour.unwrap_or(hour),
            self.minute.unwrap_or(minute),
            self.second.unwrap_or(second),
            self.fraction(fraction, keep_coarser)?,
        )
    }

    /// Each field may fill the second, or one unit of the coarser field given before it.
    fn fraction(&self, base: i64, keep_coarser: bool) -> Result<i64> {
        let (mut total, mut room) = (None, NANOS_PER_SECOND);
        for (field, value, unit) in [
            ("millisecond", self.millisecond, 1_000_000),
            ("microsecond", self.microsecond, 1_000),
            ("nanosecond", self.nanosecond, 1),
        ] {
            let Some(value) = value else { continue };
            let kept = if keep_coarser { base - base % (unit * 1_000) } else { 0 };
            total =
                Some(total.unwrap_or(kept) + bounded(field, value, 0..=room / unit - 1)? * unit);
            room = unit;
        }
        Ok(total.unwrap_or(base))
    }
}

/// A smaller field needs the larger one above it.
fn require(name: &'static str, larger: Option<i64>, smaller: Option<i64>) -> Result<()> {
    match (larger, smaller) {
        (None, Some(_)) => Err(TemporalError::MissingField(name)),
        _ => Ok(()),
    }
}

fn integer(field: &'static str, value: &Value) -> Result<i64> {
    value.as_int().ok_or_else(|| wrong(field, "an integer", value))
}

pub(super) fn wrong(field: &'static str, expected: &'static str, value: &Value) -> TemporalError {
    TemporalError::FieldType { field, expected, found: value.kind() }
}
