//! Making durations from amounts of units, and arithmetic between them.
//!
//! Months, days and seconds are kept apart, since their ratios vary. Only a fraction spills into
//! the next smaller group: `P1.5D` is `P1DT12H`, but `PT36H` stays as it is.

use super::error::excerpt;
use super::fields::wrong;
use super::{
    Duration, NANOS_PER_DAY, NANOS_PER_HOUR, NANOS_PER_MINUTE, NANOS_PER_MONTH, NANOS_PER_SECOND,
    Result, TemporalError,
};
use crate::{Map, Value};

#[derive(Clone, Copy)]
enum Group {
    Months,
    Days,
    Clock,
}

#[derive(Clone, Copy)]
pub(super) struct Unit {
    group: Group,
    pub nanos: i64,
}

impl Unit {
    pub const YEAR: Self = Self { group: Group::Months, nanos: 12 * NANOS_PER_MONTH };
    const QUARTER: Self = Self { group: Group::Months, nanos: 3 * NANOS_PER_MONTH };
    pub const MONTH: Self = Self { group: Group::Months, nanos: NANOS_PER_MONTH };
    pub const WEEK: Self = Self { group: Group::Days, nanos: 7 * NANOS_PER_DAY };
    pub const DAY: Self = Self { group: Group::Days, nanos: NANOS_PER_DAY };
    pub const HOUR: Self = Self::clock(NANOS_PER_HOUR);
    pub const MINUTE: Self = Self::clock(NANOS_PER_MINUTE);
    pub const SECOND: Self = Self::clock(NANOS_PER_SECOND);
    const NANOSECOND: Self = Self::clock(1);

    const BY_NAME: [(&str, Self); 11] = [
        ("years", Self::YEAR),
        ("quarters", Self::QUARTER),
        ("months", Self::MONTH),
        ("weeks", Self::WEEK),
        ("days", Self::DAY),
        ("hours", Self::HOUR),
        ("minutes", Self::MINUTE),
        ("seconds", Self::SECOND),
        ("milliseconds", Self::clock(1_000_000)),
        ("microseconds", Self::clock(1_000)),
        ("nanoseconds", Self::NANOSECOND),
    ];

    const fn clock(nanos: i64) -> Self {
        Self { group: Group::Clock, nanos }
    }
}

/// A sum of amounts, in nanoseconds for each group, so that fractions add up exactly.
#[derive(Default)]
pub(super) struct Tally([i128; 3]);

impl Tally {
    /// Adds `whole` units and `rest` nanoseconds to the unit's group.
    pub fn add(&mut self, unit: Unit, whole: i128, rest: i128) -> Result<()> {
        let total = &mut self.0[unit.group as usize];
        let sum = || whole.checked_mul(unit.nanos.into())?.checked_add(rest)?.checked_add(*total);
        *total = sum().ok_or(TemporalError::Overflow)?;
        Ok(())
    }

    fn add_float(&mut self, unit: Unit, amount: f64) -> Result<()> {
        if !amount.is_finite() {
            return Err(TemporalError::Overflow);
        }
        self.add(unit, amount as i128, (amount.fract() * unit.nanos as f64).round() as i128)
    }

    pub fn finish(self) -> Result<Duration> {
        let (month, day) = (i128::from(NANOS_PER_MONTH), i128::from(NANOS_PER_DAY));
        let [months, days, clock] = self.0;
        let days = days.saturating_add(months % month);
        Duration::new(months / month, days / day, clock.saturating_add(days % day))
    }
}

impl Duration {
    pub fn new(months: i128, days: i128, nanos: i128) -> Result<Self> {
        let narrow = |wide: i128| i64::try_from(wide).map_err(|_| TemporalError::Overflow);
        Ok(Self {
            months: narrow(months)?,
            days: narrow(days)?,
            seconds: narrow(nanos.div_euclid(NANOS_PER_SECOND.into()))?,
            nanos: nanos.rem_euclid(NANOS_PER_SECOND.into()) as i32,
        })
    }

    /// From a map such as `{days: 1.5, minutes: -3}`.
    pub fn from_map(map: &Map) -> Result<Self> {
        let mut tally = Tally::default();
        for (key, value) in map.iter() {
            let unknown = || TemporalError::UnknownField { key: excerpt(key), target: "duration" };
            let known = Unit::BY_NAME.into_iter().find(|(name, _)| key.eq_ignore_ascii_case(name));
            let (name, unit) = known.ok_or_else(unknown)?;
            match *value {
                Value::Int(amount) => tally.add(unit, amount.into(), 0)?,
                Value::Float(amount) => tally.add_float(unit, amount)?,
                _ => return Err(wrong(name, "a number", value)),
            }
        }
        tally.finish()
    }

    pub fn plus(&self, other: &Self) -> Result<Self> {
        Self::new(
            i128::from(self.months) + i128::from(other.months),
            i128::from(self.days) + i128::from(other.days),
            self.clock_nanos() + other.clock_nanos(),
        )
    }

    pub fn negated(&self) -> Result<Self> {
        self.times(-1)
    }

    pub fn times(&self, factor: i64) -> Result<Self> {
        let scale = |amount: i128| amount.saturating_mul(factor.into());
        Self::new(scale(self.months.into()), scale(self.days.into()), scale(self.clock_nanos()))
    }

    /// Exact to the nanosecond. Dividing by zero overflows.
    pub fn divided_by(&self, divisor: i64) -> Result<Self> {
        let mut tally = Tally::default();
        for (unit, amount) in self.groups() {
            let share = (amount * i128::from(unit.nanos)).checked_div(divisor.into());
            tally.add(unit, 0, share.ok_or(TemporalError::Overflow)?)?;
        }
        tally.finish()
    }

    /// Multiplies or divides by a float: `scale` is applied to each group.
    pub fn scaled(&self, scale: impl Fn(f64) -> f64) -> Result<Self> {
        let [months, days, (_, clock)] = self.groups();
        let second = i128::from(NANOS_PER_SECOND);
        let mut tally = Tally::default();
        for (unit, amount) in [months, days, (Unit::SECOND, clock / second)] {
            tally.add_float(unit, scale(amount as f64))?;
        }
        tally.add_float(Unit::NANOSECOND, scale((clock % second) as f64).trunc())?;
        tally.finish()
    }

    fn groups(&self) -> [(Unit, i128); 3] {
        [
            (Unit::MONTH, self.months.into()),
            (Unit::DAY, self.days.into()),
            (Unit::NANOSECOND, self.clock_nanos()),
        ]
    }
}
