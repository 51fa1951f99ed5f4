//! Reading ISO 8601, with or without separators.
//!
//! | Part | Forms |
//! |---|---|
//! | date | `2015-07-21`, `2015-07`, `2015-W30-2`, `2015-Q3-21`, `2015-202`, `+12015-07-21` |
//! | time | `21:40:32.142`, `21:40`, `21`; after a date, behind `T` or a space |
//! | zone | `Z`, `+01`, `+01:30`, `[Europe/Oslo]`, or an offset and a name |
//! | duration | `P1Y2M3W4DT5H6M7.5S` with any amount signed or fractional, `P0001-02-03T04:05:06` |

use super::duration::{Tally, Unit};
use super::error::excerpt;
use super::{
    Date, Duration, Kind, LocalTime, Moment, NANOS_PER_SECOND, Result, TemporalError, Zone,
};

const OFFSET_MAX: i64 = 18 * 3600;

impl Moment {
    /// Reads the text of a `kind`. It may have more parts than that kind keeps.
    pub fn parse(kind: Kind, text: &str) -> Result<Self> {
        let mut scanner = Scanner::new(text, kind.name());
        // `2140` is a year or a time, depending on what is asked for.
        let clock = scanner.rest.split('[').next().unwrap_or_default();
        let dated = kind.has_date() || clock.rfind(['T', 't', ' ']).is_some_and(|at| at > 0);
        let mut moment = Self::default();
        if dated {
            moment.date = Some(scanner.date()?);
        }
        if scanner.eat(&['T', 't', ' ']) || !dated {
            moment.time = Some(scanner.time()?);
        }
        moment.offset = scanner.offset()?;
        moment.zone = moment.offset.map(Zone::Fixed);
        if let Some(name) = scanner.rest.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            moment.zone = Some(Zone::parse(name)?);
            if let (Some(offset), true) = (moment.offset, dated)
                && moment.date_time()?.offset != offset
            {
                return Err(TemporalError::OffsetMismatch(name.into()));
            }
            return Ok(moment);
        }
        scanner.end(moment)
    }
}

impl Duration {
    pub fn parse(text: &str) -> Result<Self> {
        let mut scanner = Scanner::new(text, "duration");
        let sign = scanner.sign().unwrap_or(1);
        scanner.expect(&['P', 'p'])?;
        let mut tally = Tally::default();
        let digits = scanner.digits_ahead();
        match (digits, scanner.rest.as_bytes().get(digits)) {
            (4, Some(b'-')) | (8, None | Some(b'T')) => scanner.positional_amounts(&mut tally)?,
            _ => scanner.lettered_amounts(&mut tally)?,
        }
        scanner.end(tally)?.finish()?.times(sign)
    }
}

/// The seconds east of UTC, if the text is an offset and nothing else.
pub(super) fn offset(text: &str) -> Option<i32> {
    let mut scanner = Scanner::new(text, "offset");
    let offset = scanner.offset().ok()??;
    scanner.rest.is_empty().then_some(offset)
}

struct Scanner<'a> {
    text: &'a str,
    rest: &'a str,
    target: &'static str,
}

impl<'a> Scanner<'a> {
    fn new(text: &'a str, target: &'static str) -> Self {
        Self { text, rest: text.trim(), target }
    }

    fn error(&self) -> TemporalError {
        TemporalError::Unparsable { text: excerpt(self.text), target: self.target }
    }

    fn end<T>(&self, value: T) -> Result<T> {
        if self.rest.is_empty() { Ok(value) } else { Err(self.error()) }
    }

    fn eat(&mut self, any_of: &[char]) -> bool {
        self.rest.strip_prefix(any_of).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, any_of: &[char]) -> Result<()> {
        if self.eat(any_of) { Ok(()) } else { Err(self.error()) }
    }

    fn sign(&mut self) -> Option<i64> {
        if self.eat(&['-']) { Some(-1) } else { self.eat(&['+']).then_some(1) }
    }

    fn digits_ahead(&self) -> usize {
        self.rest.bytes().take_while(u8::is_ascii_digit).count()
    }

    /// A number of `least` to `most` digits.
    fn number(&mut self, least: usize, most: usize) -> Result<i64> {
        let (digits, rest) = self.rest.split_at(self.digits_ahead().min(most));
        if digits.len() < least {
            return Err(self.error());
        }
        self.rest = rest;
        digits.parse().map_err(|_| TemporalError::Overflow)
    }

    /// A further field, if there is one. After its separator it may be shorter than `width`.
    fn field(&mut self, separator: char, width: usize) -> Result<Option<i64>> {
        if self.eat(&[separator]) {
            self.number(1, width).map(Some)
        } else if self.digits_ahead() > 0 {
            self.number(width, width).map(Some)
        } else {
            Ok(None)
        }
    }

    /// A decimal fraction, if there is one, of a unit this many nanoseconds long.
    fn fraction(&mut self, unit: i64) -> Result<i64> {
        const DIGITS_MAX: usize = 18;
        if !self.eat(&['.', ',']) {
            return Ok(0);
        }
        let digits = self.digits_ahead().min(DIGITS_MAX);
        let numerator = i128::from(self.number(1, DIGITS_MAX)?);
        self.rest = &self.rest[self.digits_ahead()..];
        Ok((numerator * i128::from(unit) / 10_i128.pow(digits as u32)) as i64)
    }

    fn date(&mut self) -> Result<Date> {
        let year = match self.sign() {
            Some(sign) => sign * self.number(1, 10)?,
            None => self.number(4, 4)?,
        };
        let separated = self.eat(&['-']);
        if self.eat(&['W', 'w']) {
            return Date::from_week(year, self.number(1, 2)?, self.field('-', 1)?.unwrap_or(1));
        }
        if self.eat(&['Q', 'q']) {
            return Date::from_quarter(year, self.number(1, 1)?, self.field('-', 2)?.unwrap_or(1));
        }
        match self.digits_ahead() {
            0 if !separated => Date::new(year, 1, 1),
            3 => Date::from_ordinal(year, self.number(3, 3)?),
            _ => {
                let month = self.number(if separated { 1 } else { 2 }, 2)?;
                Date::new(year, month, self.field('-', 2)?.unwrap_or(1))
            }
        }
    }

    fn time(&mut self) -> Result<LocalTime> {
        let hour = self.number(1, 2)?;
        let minute = self.field(':', 2)?.unwrap_or(0);
        match self.field(':', 2)? {
            Some(second) => LocalTime::new(hour, minute, second, self.fraction(NANOS_PER_SECOND)?),
            None => LocalTime::new(hour, minute, 0, 0),
        }
    }

    fn offset(&mut self) -> Result<Option<i32>> {
        if self.eat(&['Z', 'z']) {
            return Ok(Some(0));
        }
        let Some(sign) = self.sign() else { return Ok(None) };
        let hours = self.number(1, 2)?;
        let (minutes, seconds) =
            (self.field(':', 2)?.unwrap_or(0), self.field(':', 2)?.unwrap_or(0));
        let total = hours * 3600 + minutes * 60 + seconds;
        if minutes > 59 || seconds > 59 || total > OFFSET_MAX {
            return Err(self.error());
        }
        Ok(Some((sign * total) as i32))
    }

    /// `0001-02-03T04:05:06`
    fn positional_amounts(&mut self, tally: &mut Tally) -> Result<()> {
        tally.add(Unit::YEAR, self.number(4, 4)?.into(), 0)?;
        for unit in [Unit::MONTH, Unit::DAY] {
            let amount = self.field('-', 2)?.ok_or_else(|| self.error())?;
            tally.add(unit, amount.into(), 0)?;
        }
        if self.eat(&['T', 't']) {
            tally.add(Unit::SECOND, 0, self.time()?.nanos.into())?;
        }
        Ok(())
    }

    /// `1Y2M3DT4H5M6S`
    fn lettered_amounts(&mut self, tally: &mut Tally) -> Result<()> {
        const CALENDAR: &[(u8, Unit)] =
            &[(b'Y', Unit::YEAR), (b'M', Unit::MONTH), (b'W', Unit::WEEK), (b'D', Unit::DAY)];
        const CLOCK: &[(u8, Unit)] =
            &[(b'H', Unit::HOUR), (b'M', Unit::MINUTE), (b'S', Unit::SECOND)];
        let mut any = self.amounts(CALENDAR, tally)?;
        if self.eat(&['T', 't']) {
            any = self.amounts(CLOCK, tally)?;
        }
        if any { Ok(()) } else { Err(self.error()) }
    }

    /// Reads amounts of these units, in their order, and tells whether there was one.
    fn amounts(&mut self, units: &[(u8, Unit)], tally: &mut Tally) -> Result<bool> {
        let mut any = false;
        for &(letter, unit) in units {
            let next = self.rest.bytes().find(u8::is_ascii_alphabetic);
            if next.is_some_and(|next| next.eq_ignore_ascii_case(&letter)) {
                let sign = i128::from(self.sign().unwrap_or(1));
                let whole = i128::from(self.number(1, usize::MAX)?);
                tally.add(unit, sign * whole, sign * i128::from(self.fraction(unit.nanos)?))?;
                self.expect(&[letter.into(), letter.to_ascii_lowercase().into()])?;
                any = true;
            }
        }
        Ok(any)
    }
}
