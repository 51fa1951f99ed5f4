//! The proleptic Gregorian calendar, ISO weeks and the clock.

use super::error::bounded;
use super::{
    Date, LocalDateTime, LocalTime, NANOS_PER_DAY, NANOS_PER_HOUR, NANOS_PER_MINUTE,
    NANOS_PER_SECOND, Result, TemporalError,
};

const YEAR_MAX: i64 = 999_999_999;
/// The calendar, weekdays included, repeats every 400 years.
pub(super) const DAYS_PER_CYCLE: i64 = 146_097;
/// From 0000-03-01 to 1970-01-01. Years counted from March have their leap day last.
const DAYS_BEFORE_EPOCH: i64 = 719_468;

/// Days from the start of a cycle to 1 March of one of its years.
const fn days_before_year(year: i64) -> i64 {
    year * 365 + year / 4 - year / 100 + year / 400
}

/// Days from 1 March to the start of a month, where March is 0.
const fn days_before_month(month: i64) -> i64 {
    (153 * month + 2) / 5
}

/// The first day of a month. Months past 12 run on into the next year.
const fn month_start(year: i64, month: i64) -> i64 {
    let months = year * 12 + month - 3;
    let year = months.div_euclid(12);
    year.div_euclid(400) * DAYS_PER_CYCLE
        + days_before_year(year.rem_euclid(400))
        + days_before_month(months.rem_euclid(12))
        - DAYS_BEFORE_EPOCH
}

fn month_length(year: i64, month: i64) -> i64 {
    month_start(year, month + 1) - month_start(year, month)
}

/// The Monday of week 1, which is the week that holds 4 January.
fn week_year_start(year: i64) -> i64 {
    let fourth = Date { days: month_start(year, 1) + 3 };
    fourth.days - (fourth.day_of_week() - 1)
}

fn checked_year(year: i64) -> Result<i64> {
    bounded("year", year, -YEAR_MAX..=YEAR_MAX)
}

impl Date {
    pub const EPOCH: Self = Self { days: 0 };
    pub const MIN: Self = Self { days: month_start(-YEAR_MAX, 1) };
    pub const MAX: Self = Self { days: month_start(YEAR_MAX, 13) - 1 };

    pub fn from_days(days: i128) -> Result<Self> {
        let date = i64::try_from(days).ok().map(|days| Self { days });
        date.filter(|date| (Self::MIN..=Self::MAX).contains(date)).ok_or(TemporalError::Overflow)
    }

    pub fn new(year: i64, month: i64, day: i64) -> Result<Self> {
        let (year, month) = (checked_year(year)?, bounded("month", month, 1..=12)?);
        Self::nth("day", day, month_start(year, month), month_start(year, month + 1))
    }

    /// The given day of the month, or the month's last if it is shorter.
    pub(super) fn clamped(year: i64, month: i64, day: i64) -> Result<Self> {
        let first = Self::new(year, month, 1)?;
        Ok(Self { days: first.days + day.min(month_length(year, month)) - 1 })
    }

    pub(super) fn from_ordinal(year: i64, day: i64) -> Result<Self> {
        let year = checked_year(year)?;
        Self::nth("ordinalDay", day, month_start(year, 1), month_start(year, 13))
    }

    pub(super) fn from_quarter(year: i64, quarter: i64, day: i64) -> Result<Self> {
        let (year, month) = (checked_year(year)?, bounded("quarter", quarter, 1..=4)? * 3 - 2);
        Self::nth("dayOfQuarter", day, month_start(year, month), month_start(year, month + 3))
    }

    pub(super) fn from_week(year: i64, week: i64, day: i64) -> Result<Self> {
        let start = week_year_start(checked_year(year)?);
        let week = bounded("week", week, 1..=(week_year_start(year + 1) - start) / 7)?;
        Self::nth("dayOfWeek", day, start + (week - 1) * 7, start + week * 7)
    }

    /// Day `day`, counted from 1, of the period `start..end`.
    fn nth(field: &'static str, day: i64, start: i64, end: i64) -> Result<Self> {
        Self::from_days((start + bounded(field, day, 1..=end - start)? - 1).into())
    }

    /// The year, the month and the day.
    pub fn civil(self) -> (i64, i64, i64) {
        let days = self.days + DAYS_BEFORE_EPOCH;
        let (cycle, day) = (days.div_euclid(DAYS_PER_CYCLE), days.rem_euclid(DAYS_PER_CYCLE));
        // A cycle has fewer than 365 leap days, so this guess is at most one year late.
        let guess = day / 365;
        let year = guess - i64::from(days_before_year(guess) > day);
        let day = day - days_before_year(year);
        let month = (5 * day + 2) / 153;
        let day = day - days_before_month(month) + 1;
        (cycle * 400 + year + (month + 2) / 12, (month + 2) % 12 + 1, day)
    }

    /// Monday is 1 and Sunday 7.
    pub(super) fn day_of_week(self) -> i64 {
        (self.days + 3).rem_euclid(7) + 1
    }

    pub(super) fn ordinal_day(self) -> i64 {
        self.days - month_start(self.civil().0, 1) + 1
    }

    /// The quarter and the day within it.
    pub(super) fn quarter(self) -> (i64, i64) {
        let (year, month, _) = self.civil();
        let quarter = (month + 2) / 3;
        (quarter, self.days - month_start(year, quarter * 3 - 2) + 1)
    }

    /// The ISO week's year and number. A week belongs to the year of its Thursday.
    pub(super) fn week(self) -> (i64, i64) {
        let thursday = Self { days: self.days + 4 - self.day_of_week() };
        (thursday.civil().0, (thursday.ordinal_day() + 6) / 7)
    }

    /// Adds the months, staying within the month reached, and then the days.
    pub(super) fn shifted(self, months: i64, days: i128) -> Result<Self> {
        let mut date = self;
        if months != 0 {
            let (year, month, day) = self.civil();
            let total = (year * 12 + month - 1).saturating_add(months);
            date = Self::clamped(total.div_euclid(12), total.rem_euclid(12) + 1, day)
                .map_err(|_| TemporalError::Overflow)?;
        }
        Self::from_days(i128::from(date.days) + days)
    }
}

impl LocalTime {
    pub const MIDNIGHT: Self = Self { nanos: 0 };

    pub fn new(hour: i64, minute: i64, second: i64, nanosecond: i64) -> Result<Self> {
        let nanos = bounded("hour", hour, 0..=23)? * NANOS_PER_HOUR
            + bounded("minute", minute, 0..=59)? * NANOS_PER_MINUTE
            + bounded("second", second, 0..=59)? * NANOS_PER_SECOND
            + bounded("nanosecond", nanosecond, 0..=NANOS_PER_SECOND - 1)?;
        Ok(Self { nanos })
    }

    /// What a clock shows this long after some midnight.
    pub(super) fn wrapping(nanos: i128) -> Self {
        Self { nanos: nanos.rem_euclid(NANOS_PER_DAY.into()) as i64 }
    }

    /// The hour, the minute, the second and the nanosecond.
    pub fn clock(self) -> (i64, i64, i64, i64) {
        let seconds = self.nanos / NANOS_PER_SECOND;
        (seconds / 3600, seconds / 60 % 60, seconds % 60, self.nanos % NANOS_PER_SECOND)
    }
}

impl LocalDateTime {
    pub fn from_epoch_nanos(nanos: i128) -> Result<Self> {
        let date = Date::from_days(nanos.div_euclid(NANOS_PER_DAY.into()))?;
        Ok(Self { date, time: LocalTime::wrapping(nanos) })
    }
}
