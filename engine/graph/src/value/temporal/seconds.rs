//! FalkorDB's form of temporal values, in compact replies and in dumps: whole seconds since 1970.

use super::{
    Date, Duration, LocalDateTime, LocalTime, Measure, Moment, NANOS_PER_SECOND, Result,
    SECONDS_PER_DAY,
};

/// 1900-01-01, the day on which a time is sent.
const DAY_OF_TIMES: Date = Date { days: -25_567 };
const EPOCH: LocalDateTime = LocalDateTime { date: Date::EPOCH, time: LocalTime::MIDNIGHT };

impl LocalDateTime {
    pub fn to_seconds(self) -> i64 {
        self.date.to_seconds() + self.time.nanos / NANOS_PER_SECOND
    }

    pub fn from_seconds(seconds: i64) -> Result<Self> {
        Self::from_epoch_nanos(i128::from(seconds) * i128::from(NANOS_PER_SECOND))
    }
}

impl Date {
    /// Its midnight.
    pub fn to_seconds(self) -> i64 {
        self.days.saturating_mul(SECONDS_PER_DAY)
    }

    pub fn from_seconds(seconds: i64) -> Result<Self> {
        Self::from_days(seconds.div_euclid(SECONDS_PER_DAY).into())
    }
}

impl LocalTime {
    /// That time on 1900-01-01.
    pub fn to_seconds(self) -> i64 {
        LocalDateTime { date: DAY_OF_TIMES, time: self }.to_seconds()
    }

    /// The time of day, whatever the date.
    pub fn from_seconds(seconds: i64) -> Self {
        Self { nanos: seconds.rem_euclid(SECONDS_PER_DAY) * NANOS_PER_SECOND }
    }
}

impl Duration {
    /// The instant this long after 1970-01-01. It fails if that is past the last year.
    pub fn to_seconds(&self) -> Result<i64> {
        Ok(EPOCH.plus(self)?.to_seconds())
    }

    /// The months, days and seconds from 1970-01-01 to an instant.
    pub fn from_seconds(seconds: i64) -> Result<Self> {
        let moment = |LocalDateTime { date, time }| Moment {
            date: Some(date),
            time: Some(time),
            ..Moment::default()
        };
        moment(EPOCH).until(&moment(LocalDateTime::from_seconds(seconds)?), Measure::Mixed)
    }
}
