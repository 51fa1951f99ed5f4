//! ISO 8601 text, as short as the value allows: `12:00`, `12:00:05.120`, `P1Y2DT-0.5S`.

use std::fmt::{self, Display, Formatter};

use super::{Date, DateTime, Duration, LocalDateTime, LocalTime, NANOS_PER_SECOND, Time};

impl Display for Date {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.civil() {
            (year @ 0..=9999, month, day) => write!(f, "{year:04}-{month:02}-{day:02}"),
            (year, month, day) => write!(f, "{year:+05}-{month:02}-{day:02}"),
        }
    }
}

impl Display for LocalTime {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (hour, minute, second, nanos) = self.clock();
        write!(f, "{hour:02}:{minute:02}")?;
        match nanos {
            0 if second == 0 => Ok(()),
            0 => write!(f, ":{second:02}"),
            _ if nanos % 1_000_000 == 0 => write!(f, ":{second:02}.{:03}", nanos / 1_000_000),
            _ if nanos % 1_000 == 0 => write!(f, ":{second:02}.{:06}", nanos / 1_000),
            _ => write!(f, ":{second:02}.{nanos:09}"),
        }
    }
}

/// Seconds east of UTC.
pub(super) struct Offset(pub i32);

impl Display for Offset {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (sign, seconds) = (if self.0 < 0 { '-' } else { '+' }, self.0.unsigned_abs());
        match (seconds / 3600, seconds / 60 % 60, seconds % 60) {
            (0, 0, 0) => f.write_str("Z"),
            (hours, minutes, 0) => write!(f, "{sign}{hours:02}:{minutes:02}"),
            (hours, minutes, seconds) => write!(f, "{sign}{hours:02}:{minutes:02}:{seconds:02}"),
        }
    }
}

impl Display for Time {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.local, Offset(self.offset))
    }
}

impl Display for LocalDateTime {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}T{}", self.date, self.time)
    }
}

impl Display for DateTime {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.local, Offset(self.offset))?;
        self.zone.as_ref().map_or(Ok(()), |zone| write!(f, "[{zone}]"))
    }
}

impl Display for Duration {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        fn part(f: &mut Formatter<'_>, amount: i128, unit: char) -> fmt::Result {
            if amount == 0 { Ok(()) } else { write!(f, "{amount}{unit}") }
        }
        if *self == Self::default() {
            return f.write_str("PT0S");
        }
        f.write_str("P")?;
        part(f, (self.months / 12).into(), 'Y')?;
        part(f, (self.months % 12).into(), 'M')?;
        part(f, self.days.into(), 'D')?;
        let (clock, second) = (self.clock_nanos(), i128::from(NANOS_PER_SECOND));
        if clock == 0 {
            return Ok(());
        }
        let (seconds, mut fraction) = (clock / second, (clock % second).abs());
        f.write_str("T")?;
        part(f, seconds / 3600, 'H')?;
        part(f, seconds / 60 % 60, 'M')?;
        if fraction == 0 {
            return part(f, seconds % 60, 'S');
        }
        let mut width = 9;
        while fraction % 10 == 0 {
            (fraction, width) = (fraction / 10, width - 1);
        }
        let sign = if clock < 0 { "-" } else { "" };
        write!(f, "{sign}{}.{fraction:0width$}S", (seconds % 60).abs())
    }
}
