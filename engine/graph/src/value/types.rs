//! The types of values, and sets of them for signatures and static checks.

use std::fmt;
use std::ops::{BitAnd, BitOr};

macro_rules! types {
    ($($variant:ident $constant:ident $name:literal,)*) => {
        /// Declared in the order in which error messages list types.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Type {
            $($variant,)*
        }

        impl Type {
            pub const ALL: &[Type] = &[$(Type::$variant,)*];

            /// The name that `typeOf` and error messages use.
            pub fn name(self) -> &'static str {
                match self {
                    $(Type::$variant => $name,)*
                }
            }
        }

        impl Types {
            $(pub const $constant: Self = Self::of(Type::$variant);)*
        }
    };
}

types! {
    Map MAP "Map",
    Node NODE "Node",
    Relationship RELATIONSHIP "Edge",
    List LIST "List",
    Path PATH "Path",
    LocalDateTime LOCAL_DATE_TIME "Datetime",
    DateTime DATE_TIME "ZonedDatetime",
    Date DATE "Date",
    LocalTime LOCAL_TIME "Time",
    Time TIME "ZonedTime",
    Duration DURATION "Duration",
    String STRING "String",
    Bool BOOL "Boolean",
    Int INT "Integer",
    Float FLOAT "Float",
    Null NULL "Null",
    Point POINT "Point",
    Vector VECTOR "Vectorf32",
    Bytes BYTES "Bytes",
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A set of types. It prints as `Integer, Float, or Null`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Types(u32);

impl Types {
    pub const NONE: Self = Self(0);
    pub const ANY: Self = Self((1 << Type::ALL.len()) - 1);
    pub const NUMBER: Self = Self::INT.or(Self::FLOAT);
    pub const ENTITY: Self = Self::NODE.or(Self::RELATIONSHIP);
    /// Every point in time; durations are not included.
    pub const INSTANT: Self = Self::DATE
        .or(Self::LOCAL_TIME)
        .or(Self::TIME)
        .or(Self::LOCAL_DATE_TIME)
        .or(Self::DATE_TIME);

    pub const fn of(kind: Type) -> Self {
        Self(1 << kind as u32)
    }

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn or_null(self) -> Self {
        self.or(Self::NULL)
    }

    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    #[inline]
    pub const fn contains(self, kind: Type) -> bool {
        self.intersects(Self::of(kind))
    }

    #[inline]
    pub const fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether every type here is also in `other`.
    pub const fn within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Type> {
        Type::ALL.iter().copied().filter(move |&kind| self.contains(kind))
    }
}

impl BitOr for Types {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.or(other)
    }
}

impl BitAnd for Types {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl fmt::Display for Types {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.iter().map(Type::name).collect();
        match names.as_slice() {
            [] => Ok(()),
            [only] => f.write_str(only),
            [first, second] => write!(f, "{first} or {second}"),
            [most @ .., last] => write!(f, "{}, or {last}", most.join(", ")),
        }
    }
}
