//! Which texts spell a value so plainly that a type loses nothing of them.

/// The most digits that a decimal holds.
const MAX_DIGITS: usize = 38;
/// A float tells apart all integers of this many digits. Longer ones are likely to be names.
const FLOAT_DIGITS: usize = 15;

pub fn is_boolean(text: &str) -> bool {
    matches!(text, "true" | "false" | "True" | "False" | "TRUE" | "FALSE")
}

/// The digits before and after the point, of a number that has no plus sign, no leading zero and
/// no sign on a zero.
pub fn decimal(text: &str) -> Option<(usize, usize)> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (whole, fraction) = match unsigned.split_once('.') {
        Some((whole, fraction)) => (whole, is_digits(fraction).then_some(fraction)?),
        None => (unsigned, ""),
    };
    let is_negative_zero = text.starts_with('-') && unsigned.bytes().all(|byte| matches!(byte, b'0' | b'.'));
    let is_plain = is_digits(whole) && (whole == "0" || !whole.starts_with('0')) && !is_negative_zero;
    (is_plain && whole.len() + fraction.len() <= MAX_DIGITS).then_some((whole.len(), fraction.len()))
}

pub fn is_not_finite(text: &str) -> bool {
    matches!(text, "NaN" | "nan" | "inf" | "-inf" | "Inf" | "-Inf")
}

/// Whether a program would print the nearest float so: in its shortest digits, and with an exponent
/// only where it is tiny or huge. `1.10`, `1e5` and `0.30000000000000001` are not such.
pub fn is_float(text: &str) -> bool {
    let Some(value) = text.parse::<f64>().ok().filter(|value| value.is_finite()) else { return false };
    if let Some((digits, _)) = text.split_once('e') {
        let is_extreme =
            value != 0.0 && value.abs() < 1e-3 || value.abs() >= 1e15 && text.contains(['.', '+']);
        return is_extreme && format!("{value:e}").split_once('e').is_some_and(|(own, _)| own == digits);
    }
    let is_long_integer = !text.contains('.') && text.trim_start_matches('-').len() > FLOAT_DIGITS;
    !is_long_integer && value.to_string() == text.strip_suffix(".0").unwrap_or(text)
}

/// The year, if this is a real day written as `2024-02-29`.
pub fn date(text: &str) -> Option<u32> {
    let [year, month, day] = numbers(text, '-', [4, 2, 2])?;
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let days = match month {
        2 => 28 + u32::from(is_leap),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    (year > 0 && (1..=12).contains(&month) && (1..=days).contains(&day)).then_some(year)
}

/// The digits of the fraction, if this is a time of day written as `23:59:59.5`.
pub fn time(text: &str) -> Option<usize> {
    let (clock, fraction) = match text.split_once('.') {
        Some((clock, fraction)) => (clock, is_digits(fraction).then_some(fraction.len())?),
        None => (text, 0),
    };
    let [hour, minute, second] = numbers(clock, ':', [2, 2, 2])?;
    (hour < 24 && minute < 60 && second < 60 && fraction <= 9).then_some(fraction)
}

/// The year, the digits of the fraction, and whether it is marked as UTC. A column has one zone, so
/// other offsets would be lost.
pub fn timestamp(text: &str) -> Option<(u32, usize, bool)> {
    let (day, clock) = text.split_once(['T', ' '])?;
    let in_utc = clock.strip_suffix('Z').or(clock.strip_suffix("+00:00"));
    Some((date(day)?, time(in_utc.unwrap_or(clock))?, in_utc.is_some()))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn numbers(text: &str, separator: char, widths: [usize; 3]) -> Option<[u32; 3]> {
    let mut parts = text.split(separator);
    let [a, b, c] =
        widths.map(|width| parts.next().filter(|part| part.len() == width && is_digits(part))?.parse().ok());
    parts.next().is_none().then_some([a?, b?, c?])
}
