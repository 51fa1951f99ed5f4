//! Rounding an instant down to the start of a unit.

use super::error::excerpt;
use super::fields::Fields;
use super::{
    Date, Kind, LocalTime, Moment, NANOS_PER_DAY, NANOS_PER_HOUR, NANOS_PER_MINUTE,
    NANOS_PER_SECOND, Result, TemporalError,
};
use crate::Map;

impl Moment {
    /// Rounds down to `unit`, then sets the fields in `map`. A `timezone` there replaces the zone
    /// and leaves the clock as it is.
    pub fn truncated(mut self, kind: Kind, unit: &str, map: &Map) -> Result<Self> {
        let unknown = || TemporalError::UnknownUnit { unit: excerpt(unit), target: kind.name() };
        let name = unit.to_ascii_lowercase();
        match clock_unit(&name) {
            Some(NANOS_PER_DAY) => self.time = Some(LocalTime::MIDNIGHT),
            Some(length) if kind.has_time() => {
                let nanos = self.require_time()?.nanos;
                self.time = Some(LocalTime { nanos: nanos - nanos % length });
            }
            None if kind.has_date() => {
                self.date = Some(start_of(&name, self.require_date()?).ok_or_else(unknown)??);
                self.time = Some(LocalTime::MIDNIGHT);
            }
            _ => return Err(unknown()),
        }
        let mut fields = Fields::default();
        map.iter().try_for_each(|(key, value)| fields.set(kind, key, value))?;
        let moment = fields.apply(kind, self, true)?;
        Ok(match fields.zone {
            None => moment,
            zone => Self { zone, offset: None, ..moment },
        })
    }
}

fn clock_unit(name: &str) -> Option<i64> {
    Some(match name {
        "day" => NANOS_PER_DAY,
        "hour" => NANOS_PER_HOUR,
        "minute" => NANOS_PER_MINUTE,
        "second" => NANOS_PER_SECOND,
        "millisecond" => 1_000_000,
        "microsecond" => 1_000,
        _ => return None,
    })
}

fn start_of(unit: &str, date: Date) -> Option<Result<Date>> {
    let (year, month, _) = date.civil();
    let years = |count: i64| Date::new(year - year.rem_euclid(count), 1, 1);
    Some(match unit {
        "millennium" => years(1000),
        "century" => years(100),
        "decade" => years(10),
        "year" => years(1),
        "weekyear" => Date::from_week(date.week().0, 1, 1),
        "quarter" => Date::from_quarter(year, date.quarter().0, 1),
        "month" => Date::new(year, month, 1),
        "week" => date.shifted(0, (1 - date.day_of_week()).into()),
        _ => return None,
    })
}
