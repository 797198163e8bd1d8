//! The notation of dates and times.
//!
//! A value is the seconds since 1970-01-01 00:00 UTC times 10^decimals, with no leap seconds. Parts
//! that the `pattern` lacks are those of that moment. The spelling's zone holds, from its lowest
//! bit, the offset in minutes (11 bits), whether it is negative (1) and its form (3): 0 for nothing,
//! 1 for `Z`, 2 for `+hh`, 3 for `+hhmm` and others for `+hh:mm`. The cell shows the value plus the offset.

mod printer;
mod reader;

pub use self::printer::Printer;
pub use self::reader::Reader;

const NEGATIVE: u16 = 1 << 11;
const FORM_SHIFT: u32 = 12;

/// A zone's offset in seconds.
#[inline(always)]
fn offset(zone: u16) -> i64 {
    i64::from(zone % NEGATIVE) * if zone & NEGATIVE == 0 { 60 } else { -60 }
}
