//! Sizes and ranges as the user writes them.

use std::ops::Range;

/// Parses `4096`, `64K`, `16MiB` and the like. As in zstd, every suffix is a power of 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let (digits, suffix) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let shift = match suffix.to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    let shift =
        shift.filter(|_| !digits.is_empty()).ok_or("a size is a whole number, then K, M, G, T or nothing")?;
    let size = digits.parse::<u64>().ok().and_then(|number| number.checked_mul(1 << shift));
    size.ok_or_else(|| "the size does not fit in 64 bits".into())
}

/// Parses `START:END`, of which either side may be missing.
pub fn parse_range(text: &str) -> Result<Range<u64>, String> {
    let (start, end) = text.split_once(':').ok_or("a range is START:END, START: or :END")?;
    let side = |text: &str, default| if text.is_empty() { Ok(default) } else { parse_size(text) };
    let range = side(start, 0)?..side(end, u64::MAX)?;
    if range.start <= range.end { Ok(range) } else { Err("the range ends before it starts".into()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suffixes_are_powers_of_1024() {
        let sizes = ["7", "2k", "3MB", "1GiB"].map(|text| parse_size(text).unwrap());
        assert_eq!(sizes, [7, 2048, 3 << 20, 1 << 30]);
    }

    #[test]
    fn either_side_of_a_range_may_be_missing() {
        let ranges = ["1:2K", "5:", ":9", ":"].map(|text| parse_range(text).unwrap());
        assert_eq!(ranges, [1..2048, 5..u64::MAX, 0..9, 0..u64::MAX]);
    }

    #[test]
    fn malformed_ranges_are_refused() {
        for text in ["", "5", "9:1", "-1:", "K:", "1.5M:", "1:2:3", "99999999T:", "é:"] {
            assert!(parse_range(text).is_err(), "{text}");
        }
    }
}
