//! An instant of any type, taken apart.

use super::{Date, DateTime, LocalDateTime, LocalTime, Result, TemporalError, Time, Zone};
use crate::Value;

/// The five types of instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Date,
    LocalTime,
    Time,
    LocalDateTime,
    DateTime,
}

impl Kind {
    /// The name of the function that makes one.
    pub fn name(self) -> &'static str {
        match self {
            Self::Date => "date",
            Self::LocalTime => "localtime",
            Self::Time => "time",
            Self::LocalDateTime => "localdatetime",
            Self::DateTime => "datetime",
        }
    }

    pub(super) fn has_date(self) -> bool {
        !matches!(self, Self::LocalTime | Self::Time)
    }

    pub(super) fn has_time(self) -> bool {
        self != Self::Date
    }
}

/// The parts that an instant has.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Moment {
    pub(super) date: Option<Date>,
    pub(super) time: Option<LocalTime>,
    pub(super) zone: Option<Zone>,
    /// The offset last known to be in force. It tells apart the hours that a named zone repeats.
    pub(super) offset: Option<i32>,
}

impl From<DateTime> for Moment {
    fn from(value: DateTime) -> Self {
        Self::zoned(&value)
    }
}

impl Moment {
    /// `None` if the value is not an instant.
    pub fn of(value: &Value) -> Option<Self> {
        let local = |date, time| Self { date, time, ..Self::default() };
        Some(match *value {
            Value::Date(date) => local(Some(date), None),
            Value::LocalTime(time) => local(None, Some(time)),
            Value::LocalDateTime(LocalDateTime { date, time }) => local(Some(date), Some(time)),
            Value::Time(Time { local, offset }) => Self {
                date: None,
                time: Some(local),
                zone: Some(Zone::Fixed(offset)),
                offset: Some(offset),
            },
            Value::DateTime(ref value) => Self::zoned(value),
            _ => return None,
        })
    }

    fn zoned(value: &DateTime) -> Self {
        Self {
            date: Some(value.local.date),
            time: Some(value.local.time),
            zone: Some(value.time_zone()),
            offset: Some(value.offset),
        }
    }

    /// Gives a bare date the time 00:00.
    pub fn or_midnight(self) -> Self {
        Self { time: self.time.or(Some(LocalTime::MIDNIGHT)), ..self }
    }

    /// Puts together a value, dropping the parts that its kind lacks. Without a zone it is in UTC.
    /// `now`, in nanoseconds since the epoch, gives a named zone's offset where there is no date.
    pub fn build(&self, kind: Kind, now: i128) -> Result<Value> {
        Ok(match kind {
            Kind::Date => self.require_date()?.into(),
            Kind::LocalTime => self.require_time()?.into(),
            Kind::Time => Time { local: self.require_time()?, offset: self.offset_on(now)? }.into(),
            Kind::LocalDateTime => self.local()?.into(),
            Kind::DateTime => self.date_time()?.into(),
        })
    }

    pub(super) fn require_date(&self) -> Result<Date> {
        self.date.ok_or(TemporalError::MissingPart("date"))
    }

    pub(super) fn require_time(&self) -> Result<LocalTime> {
        self.time.ok_or(TemporalError::MissingPart("time of day"))
    }

    pub(super) fn local(&self) -> Result<LocalDateTime> {
        let time = self.time.unwrap_or(LocalTime::MIDNIGHT);
        Ok(LocalDateTime { date: self.require_date()?, time })
    }

    pub(super) fn date_time(&self) -> Result<DateTime> {
        self.zone.as_ref().unwrap_or(&Zone::UTC).resolve(self.local()?, self.offset)
    }

    pub(super) fn offset_on(&self, now: i128) -> Result<i32> {
        match (self.offset, &self.zone) {
            (Some(offset), _) => Ok(offset),
            (None, Some(_)) if self.date.is_some() => Ok(self.date_time()?.offset),
            (None, Some(zone)) => zone.offset_at(now),
            (None, None) => Ok(0),
        }
    }
}
