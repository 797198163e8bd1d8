//! Values in text: each kind of column costs about its entropy, whatever its spelling.

use strandz_tests::{Random, round_trip};

const ROWS: usize = 12_000;
/// What a column may cost over its entropy: a share, and bits in each row for tables and odd cells.
const SLACK: (f64, f64) = (1.02, 0.8);

/// A name, the entropy of a cell in bits, and a source of cells.
type Kind = (&'static str, f64, fn(&mut Random) -> String);

fn bits_per_row(cells: impl Iterator<Item = String>) -> f64 {
    let rows: String = cells.enumerate().map(|(row, cell)| format!("{row}\t{cell}\tx\n")).collect();
    round_trip(format!("row\tvalue\tend\n{rows}").as_bytes()).column("value").bytes as f64 * 8.0 / ROWS as f64
}

/// Checks each kind alone, and again with a marker in a third of the rows and a few odd cells.
#[track_caller]
fn assert_near_entropy(kinds: &[Kind]) {
    let mut excesses = Vec::new();
    for &(name, entropy, cell) in kinds {
        let random = &mut Random::new(7);
        let clean = bits_per_row((0..ROWS).map(|_| cell(random)));
        let holed = bits_per_row((0..ROWS).map(|row| match random.below(3) {
            _ if row % 2500 == 1234 => format!("see note {row}"),
            0 => "NA".into(),
            _ => cell(random),
        }));
        for (state, bits, entropy) in
            [("clean", clean, entropy), ("holed", holed, entropy * 2.0 / 3.0 + 0.92)]
        {
            if bits > entropy * SLACK.0 + SLACK.1 {
                excesses.push(format!("{name}, {state}: {bits:.1} bits for {entropy:.1}"));
            }
        }
    }
    assert!(excesses.is_empty(), "{excesses:#?}");
}

/// An amount of 20 bits, in hundredths.
fn amount(random: &mut Random) -> f64 {
    (random.below(1 << 20) as f64 - 524_288.0) / 100.0
}

/// An amount's magnitude, spelled in one way if it is negative and in another if not.
fn signed(random: &mut Random, negative: [&str; 2], positive: [&str; 2]) -> String {
    let amount = amount(random);
    let [before, after] = if amount < 0.0 { negative } else { positive };
    format!("{before}{:.2}{after}", amount.abs())
}

fn grouped(random: &mut Random, separator: char, point: char) -> String {
    format!("{}{separator}{:03}{point}{:02}", 1 + random.below(512), random.below(1000), random.below(100))
}

/// A sign, 5 bits of exponent and 52 of mantissa.
fn double(random: &mut Random) -> f64 {
    f64::from_bits(random.below(2) << 63 | (1000 + random.below(32)) << 52 | random.bits() >> 12)
}

/// As C's `%e`.
fn scientific(value: f64, places: usize) -> String {
    let text = format!("{value:.places$e}");
    let (digits, exponent) = text.split_once('e').unwrap();
    format!("{digits}e{:+03}", exponent.parse::<i32>().unwrap())
}

/// As C's `%g`.
fn general(value: f64, precision: usize) -> String {
    let trim = |digits: &str| match digits.contains('.') {
        true => digits.trim_end_matches('0').trim_end_matches('.').to_string(),
        false => digits.into(),
    };
    let text = scientific(value, precision - 1);
    let (digits, exponent) = text.split_once('e').unwrap();
    match exponent.parse::<i32>().unwrap() {
        order if order < -4 || order >= precision as i32 => format!("{}e{exponent}", trim(digits)),
        order => trim(&format!("{value:.*}", (precision as i32 - 1 - order) as usize)),
    }
}

/// Six digits, and one of 16 exponents.
fn six_digits(random: &mut Random) -> f64 {
    format!("{}e{}", 100_000 + random.below(900_000), random.below(16) as i32 - 13).parse().unwrap()
}

fn uuid(random: &mut Random) -> String {
    let [a, b, c, d, e] = [32, 16, 12, 14, 48].map(|bits| random.below(1 << bits));
    format!("{a:08x}-{b:04x}-4{c:03x}-{:04x}-{e:012x}", d | 0x8000)
}

#[test]
fn integers_and_decimals_cost_their_entropy() {
    assert_near_entropy(&[
        ("leading zeros", 16.0, |r| format!("{:07}", r.below(1 << 16))),
        ("signs", 20.0, |r| format!("{:+.2}", amount(r))),
        ("trimmed", 20.0, |r| amount(r).to_string()),
        ("thousands", 25.6, |r| grouped(r, ',', '.')),
        ("decimal comma", 25.6, |r| grouped(r, '.', ',')),
        ("prefix", 16.0, |r| format!("ID-{:06}", r.below(1 << 16))),
        ("19 digits", 63.0, |r| (r.bits() >> 1).to_string()),
        ("20 digits", 64.0, |r| r.bits().to_string()),
        ("beyond 64 bits", 40.0, |r| format!("8944500{:013}", r.below(1 << 40))),
    ]);
}

#[test]
fn spaces_currencies_and_percent_cost_nothing() {
    assert_near_entropy(&[
        ("spaces", 20.0, |r| format!(" {:.2} ", amount(r))),
        ("right-aligned", 20.0, |r| format!("{:10.2}", amount(r))),
        ("left-aligned", 20.0, |r| format!("{:<10.2}", amount(r))),
        ("$-1.50", 20.0, |r| signed(r, ["$-", ""], ["$", ""])),
        ("-$1.50", 20.0, |r| signed(r, ["-$", ""], ["$", ""])),
        ("(1.50)", 20.0, |r| signed(r, ["(", ")"], ["", ""])),
        ("($1.50)", 20.0, |r| signed(r, ["($", ")"], ["$", ""])),
        ("$(1.50)", 20.0, |r| signed(r, ["$(", ")"], ["$", ""])),
        ("percent", 20.0, |r| format!("{:.2}%", amount(r))),
    ]);
}

#[test]
fn floats_cost_what_their_writer_held() {
    assert_near_entropy(&[
        ("%E", 23.8, |r| scientific(six_digits(r), 6).to_uppercase()),
        ("%g", 23.8, |r| general(six_digits(r), 6)),
        ("shortest", 58.0, |r| format!("{:?}", double(r))),
        ("%.17g", 58.0, |r| general(double(r), 17)),
        ("%.18e", 58.0, |r| scientific(double(r), 18)),
        ("single, shortest", 29.0, |r| format!("{:?}", double(r) as f32)),
        ("single, %.9g", 29.0, |r| general((double(r) as f32).into(), 9)),
        ("single as double", 29.0, |r| format!("{:?}", f64::from(double(r) as f32))),
        ("short, %.17g", 20.0, |r| general(amount(r), 17)),
        ("short, single as double", 20.0, |r| f64::from(amount(r) as f32).to_string()),
        ("short with noise", 21.0, |r| (r.below(1 << 20) as f64 * 0.1).to_string()),
        ("a tenth zeros", 52.7, |r| format!("{:?}", if r.below(10) == 0 { 0.0 } else { double(r) })),
    ]);
}

#[test]
fn identifiers_cost_their_random_bits() {
    assert_near_entropy(&[
        ("hex", 24.0, |r| format!("0x{:06X}", r.below(1 << 24))),
        ("UUID", 122.0, uuid),
        ("SHA-1", 160.0, |r| r.bytes(20).iter().map(|byte| format!("{byte:02x}")).collect()),
        ("IPv4", 32.0, |r| std::net::Ipv4Addr::from(r.bits() as u32).to_string()),
        ("IPv6 in full", 32.0, |r| {
            format!("2001:0db8:0000:0000:0000:0000:{:04x}:{:04x}", r.below(1 << 16), r.below(1 << 16))
        }),
        ("MAC", 48.0, |r| r.bytes(6).iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(":")),
    ]);
}

#[test]
fn dates_and_times_cost_their_entropy() {
    assert_near_entropy(&[
        ("ISO", 21.3, |r| {
            format!(
                "2024-03-{:02}T{:02}:{:02}:{:02}Z",
                1 + r.below(31),
                r.below(24),
                r.below(60),
                r.below(60)
            )
        }),
        ("US", 13.4, |r| format!("{}/{}/{}", 1 + r.below(12), 1 + r.below(28), 1990 + r.below(32))),
        ("yyyymmdd", 13.4, |r| format!("{}{:02}{:02}", 1990 + r.below(32), 1 + r.below(12), 1 + r.below(28))),
        ("hhmm", 10.5, |r| (r.below(24) * 100 + r.below(60)).to_string()),
        ("hhmmss", 16.4, |r| format!("{:02}{:02}{:02}", r.below(24), r.below(60), r.below(60))),
    ]);
}

#[test]
fn repeated_long_values_cost_their_index() {
    assert_near_entropy(&[
        ("doubles", 5.0, |r| double(&mut Random::new(r.below(32))).to_string()),
        ("UUIDs", 5.0, |r| uuid(&mut Random::new(r.below(32)))),
        ("partly numbers", 7.0, |r| match r.below(128) {
            index @ ..100 => format!("N{}", 10_000 + index * index * 7),
            index => format!("N{}UA", index * 7),
        }),
    ]);
}
