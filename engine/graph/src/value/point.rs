//! Points on a plane, in space or on the globe.

/// A coordinate reference system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Crs {
    Wgs84,
    Wgs84Height,
    Cartesian,
    Cartesian3d,
}

impl Crs {
    pub const ALL: [Self; 4] = [Self::Wgs84, Self::Wgs84Height, Self::Cartesian, Self::Cartesian3d];

    pub fn srid(self) -> u32 {
        match self {
            Self::Wgs84 => 4326,
            Self::Wgs84Height => 4979,
            Self::Cartesian => 7203,
            Self::Cartesian3d => 9157,
        }
    }

    pub fn is_geographic(self) -> bool {
        matches!(self, Self::Wgs84 | Self::Wgs84Height)
    }

    pub fn has_z(self) -> bool {
        matches!(self, Self::Wgs84Height | Self::Cartesian3d)
    }
}

/// The sphere on which geographic distances are measured, in metres.
pub const EARTH_RADIUS: f64 = 6_378_140.0;

/// On the globe `x` is the longitude and `y` the latitude. `z` is 0 in two dimensions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub crs: Crs,
    pub x: f64,
    pub y: f64,
    pub z: f64,
}
