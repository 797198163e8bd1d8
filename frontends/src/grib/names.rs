//! Short names for fields, such as `TMP 500 hPa`. What the tables here lack is given by its numbers.

use strandz::Result;

use super::section::Section;

/// NCEP's abbreviation; GRIB 2's discipline, category and number; the number in GRIB 1's
/// international table, or 0; the numbers in ECMWF's table 128.
const PARAMETERS: &[(&str, [u8; 3], u8, &[u8])] = &[
    ("TMP", [0, 0, 0], 11, &[130, 167]),
    ("VTMP", [0, 0, 1], 12, &[]),
    ("POT", [0, 0, 2], 13, &[]),
    ("TMAX", [0, 0, 4], 15, &[201]),
    ("TMIN", [0, 0, 5], 16, &[202]),
    ("DPT", [0, 0, 6], 17, &[168]),
    ("LHTFL", [0, 0, 10], 121, &[147]),
    ("SHTFL", [0, 0, 11], 122, &[146]),
    ("SKINT", [0, 0, 17], 0, &[235]),
    ("SPFH", [0, 1, 0], 51, &[133]),
    ("RH", [0, 1, 1], 52, &[157]),
    ("PWAT", [0, 1, 3], 54, &[137]),
    ("PRATE", [0, 1, 7], 59, &[]),
    ("APCP", [0, 1, 8], 61, &[228]),
    ("NCPCP", [0, 1, 9], 62, &[142]),
    ("ACPCP", [0, 1, 10], 63, &[143]),
    ("SNOD", [0, 1, 11], 66, &[]),
    ("WEASD", [0, 1, 13], 65, &[141]),
    ("CLMR", [0, 1, 22], 0, &[]),
    ("WDIR", [0, 2, 0], 31, &[]),
    ("WIND", [0, 2, 1], 32, &[207]),
    ("UGRD", [0, 2, 2], 33, &[131, 165]),
    ("VGRD", [0, 2, 3], 34, &[132, 166]),
    ("VVEL", [0, 2, 8], 39, &[135]),
    ("DZDT", [0, 2, 9], 40, &[]),
    ("ABSV", [0, 2, 10], 41, &[]),
    ("RELV", [0, 2, 12], 43, &[138]),
    ("RELD", [0, 2, 13], 44, &[155]),
    ("PVORT", [0, 2, 14], 4, &[]),
    ("GUST", [0, 2, 22], 0, &[]),
    ("PRES", [0, 3, 0], 1, &[134]),
    ("PRMSL", [0, 3, 1], 2, &[151]),
    ("GP", [0, 3, 4], 6, &[129]),
    ("HGT", [0, 3, 5], 7, &[156]),
    ("HPBL", [0, 3, 18], 0, &[159]),
    ("DSWRF", [0, 4, 7], 0, &[169]),
    ("USWRF", [0, 4, 8], 0, &[]),
    ("DLWRF", [0, 5, 3], 0, &[175]),
    ("ULWRF", [0, 5, 4], 0, &[]),
    ("TCDC", [0, 6, 1], 71, &[164]),
    ("LCDC", [0, 6, 3], 73, &[186]),
    ("MCDC", [0, 6, 4], 74, &[187]),
    ("HCDC", [0, 6, 5], 75, &[188]),
    ("CAPE", [0, 7, 6], 0, &[]),
    ("CIN", [0, 7, 7], 0, &[]),
    ("HLCY", [0, 7, 8], 0, &[]),
    ("TOZNE", [0, 14, 0], 10, &[206]),
    ("O3MR", [0, 14, 1], 0, &[203]),
    ("REFC", [0, 16, 5], 0, &[]),
    ("VIS", [0, 19, 0], 20, &[]),
    ("ALBDO", [0, 19, 1], 84, &[174]),
    ("LAND", [2, 0, 0], 81, &[172]),
    ("TSOIL", [2, 0, 2], 85, &[139]),
    ("SOILM", [2, 0, 3], 86, &[]),
    ("HTSGW", [10, 0, 3], 100, &[]),
    ("WVDIR", [10, 0, 4], 101, &[]),
    ("WVHGT", [10, 0, 5], 102, &[]),
    ("WVPER", [10, 0, 6], 103, &[]),
    ("SWELL", [10, 0, 8], 105, &[]),
    ("UOGRD", [10, 1, 2], 49, &[]),
    ("VOGRD", [10, 1, 3], 50, &[]),
    ("ICEC", [10, 2, 0], 91, &[]),
    ("WTMP", [10, 3, 0], 80, &[]),
];

/// How a level is written: the words before and after its value, and the power of ten that takes
/// GRIB 2's unit to that of the words. Without the latter words it has no value.
type Spelling = (&'static str, Option<&'static str>, i64);

/// The type of level in GRIB 2's table 4.5 and in GRIB 1's table 3, and its spelling.
const LEVELS: &[(u8, u8, Spelling)] = &[
    (1, 1, ("surface", None, 0)),
    (2, 2, ("cloud base", None, 0)),
    (3, 3, ("cloud top", None, 0)),
    (4, 4, ("0 C", None, 0)),
    (6, 6, ("max wind", None, 0)),
    (7, 7, ("tropopause", None, 0)),
    (8, 8, ("top", None, 0)),
    (10, 200, ("column", None, 0)),
    (200, 200, ("column", None, 0)),
    (100, 100, ("", Some(" hPa"), -2)),
    (101, 102, ("MSL", None, 0)),
    (102, 103, ("", Some(" m MSL"), 0)),
    (103, 105, ("", Some(" m"), 0)),
    (105, 109, ("level ", Some(""), 0)),
    (106, 111, ("", Some(" cm deep"), 2)),
    (107, 113, ("", Some(" K"), 0)),
    (160, 160, ("", Some(" m deep"), 0)),
];

/// From GRIB 1's section 1.
pub fn edition1(product: Section) -> Result<String> {
    const ECMWF: u8 = 98;
    let (table, centre, number) = (product.octet(4)?, product.octet(5)?, product.octet(9)?);
    let known = PARAMETERS.iter().find(|(_, _, international, ecmwf)| match table {
        1..=3 => number == *international && number > 0,
        _ => (table, centre) == (128, ECMWF) && ecmwf.contains(&number),
    });
    let parameter = known.map_or_else(|| format!("{table}.{number}"), |known| known.0.into());
    let (kind, value) = (product.octet(10)?, product.number(11..=12)?);
    let spelling = LEVELS.iter().find(|level| level.1 == kind).map(|level| level.2);
    Ok(with_level(&parameter, kind, spelling, Some(value.to_string())))
}

/// From GRIB 2's section 4.
pub fn edition2(discipline: u8, product: Section) -> Result<String> {
    let (category, number) = (product.octet(10)?, product.octet(11)?);
    let known = PARAMETERS.iter().find(|parameter| parameter.1 == [discipline, category, number]);
    let parameter = known.map_or_else(|| format!("{discipline}.{category}.{number}"), |known| known.0.into());
    // Templates put different things between the parameter and the level.
    let at = match product.number(8..=9)? {
        0..=15 | 51 | 60 | 61 | 86 | 87 | 91 | 1100 | 1101 => 23,
        40..=43 => 25,
        76..=79 => 26,
        70..=73 => 28,
        55 | 56 | 59 => 29,
        45..=47 | 85 => 36,
        82..=84 => 37,
        48 | 49 => 47,
        80 | 81 => 48,
        _ => return Ok(parameter),
    };
    let (Ok(kind), Ok(scale), Ok(value)) =
        (product.octet(at), product.signed(at + 1..=at + 1), product.signed(at + 2..=at + 5))
    else {
        return Ok(parameter);
    };
    let spelling = LEVELS.iter().find(|level| level.0 == kind).map(|level| level.2);
    // A missing scale is all ones.
    let value = (scale != -127).then(|| decimal(value, spelling.map_or(0, |spelling| spelling.2) - scale));
    Ok(with_level(&parameter, kind, spelling, value))
}

fn with_level(parameter: &str, kind: u8, spelling: Option<Spelling>, value: Option<String>) -> String {
    match (spelling, value) {
        (Some((words, None, _)), _) => format!("{parameter} {words}"),
        (Some((before, Some(after), _)), Some(value)) => format!("{parameter} {before}{value}{after}"),
        (_, Some(value)) => format!("{parameter} {kind}:{value}"),
        (_, None) => format!("{parameter} {kind}"),
    }
}

/// `value` times ten to the `power`.
fn decimal(value: i64, power: i64) -> String {
    match power {
        0..=6 => (value * 10i64.pow(power as u32)).to_string(),
        -6..0 => (value as f64 / 10i64.pow(-power as u32) as f64).to_string(),
        _ => format!("{value}e{power}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_are_written_without_needless_digits() {
        let written = [(50_000, -2), (40, -2), (-3, 2), (2, -9)].map(|(value, power)| decimal(value, power));
        assert_eq!(written, ["500", "0.4", "-300", "2e-9"]);
    }
}
