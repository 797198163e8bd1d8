//! The proleptic Gregorian calendar, in days since 1970-01-01.

pub const SECONDS_PER_DAY: i64 = 86_400;

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
pub const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/// The calendar repeats every 400 years.
const DAYS_PER_ERA: u32 = 146_097;
/// From 0000-03-01 to 1970-01-01. Years that start in March end with their leap day.
const EPOCH: i64 = 719_468;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    /// From 0 to 9999.
    pub year: u32,
    pub month: u32,
    pub day: u32,
}

impl Date {
    pub const EPOCH: Self = Self { year: 1970, month: 1, day: 1 };

    /// `None` if there is no such date.
    #[inline(always)]
    pub fn days(self) -> Option<i64> {
        const LENGTHS: [u32; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        let Self { year, month, day } = self;
        let leap = || year.is_multiple_of(if year.is_multiple_of(100) { 400 } else { 4 });
        if day.wrapping_sub(1) >= *LENGTHS.get(month.wrapping_sub(1) as usize)?
            && !((month, day) == (2, 29) && leap())
        {
            return None;
        }
        // One era is added so that the first months of year 0 stay positive.
        let early = u32::from(month < 3);
        let (year, month) = (year + 400 - early, month + 12 * early - 3);
        let days = year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 1;
        Some(i64::from(days) - i64::from(DAYS_PER_ERA) - EPOCH)
    }

    /// Years wrap round at 10,000.
    pub fn from_days(days: i64) -> Self {
        let days = (days + EPOCH).rem_euclid(25 * i64::from(DAYS_PER_ERA)) as u32;
        let (century, rest) = ((4 * days + 3) / DAYS_PER_ERA, (4 * days + 3) % DAYS_PER_ERA / 4);
        let (year, rest) = ((4 * rest + 3) / 1461, (4 * rest + 3) % 1461 / 4);
        let month = (5 * rest + 2) / 153;
        let (day, early) = (rest - (153 * month + 2) / 5 + 1, u32::from(month >= 10));
        Self { year: (century * 100 + year + early) % 10_000, month: month + 3 - 12 * early, day }
    }
}

/// An index into [`WEEKDAYS`].
pub fn weekday(days: i64) -> usize {
    (days + 3).rem_euclid(7) as usize
}
