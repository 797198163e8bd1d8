//! A column gets a type only if every one of its cells keeps its value in it. Otherwise it is text.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::Result;
use arrow_array::{ArrayRef, StringArray};
use arrow_schema::{DataType, Field, TimeUnit};

use super::super::retype::cast;
use super::spelling;

/// What may stand for a missing value among numbers or dates.
const MISSING: [&str; 7] = ["", "NA", "N/A", "#N/A", "NULL", "null", "\\N"];
/// The key of a field's metadata that keeps that word, so that CSV gets it back.
const MISSING_KEY: &str = "strandz.csv.missing";
/// The years that 64 bits of nanoseconds cover.
const NANOSECOND_YEARS: RangeInclusive<u32> = 1678..=2261;

/// The narrowest kind that holds the cells so far.
#[derive(Clone, Copy, Default, PartialEq)]
enum Kind {
    #[default]
    Unknown,
    Boolean,
    Number(Numbers),
    Date,
    Time {
        fraction: usize,
    },
    Timestamp {
        fraction: usize,
        is_utc: bool,
        is_near: bool,
    },
    Text,
}

#[derive(Clone, Copy, PartialEq)]
struct Numbers {
    digits: usize,
    /// Set while all are decimals of one scale.
    scale: Option<usize>,
    are_integers: bool,
    are_floats: bool,
    has_finite: bool,
}

impl Numbers {
    fn of(text: &str) -> Option<Self> {
        let (decimal, has_finite) = (spelling::decimal(text), !spelling::is_not_finite(text));
        let are_floats = matches!(decimal, Some((..10, 0))) || !has_finite || spelling::is_float(text);
        (decimal.is_some() || are_floats).then(|| Self {
            digits: decimal.map_or(0, |(whole, scale)| whole + scale),
            scale: decimal.map(|(_, scale)| scale),
            are_integers: text.parse::<i64>().is_ok(),
            are_floats,
            has_finite,
        })
    }

    fn widen(self, other: Self) -> Self {
        Self {
            digits: self.digits.max(other.digits),
            scale: self.scale.filter(|_| self.scale == other.scale),
            are_integers: self.are_integers && other.are_integers,
            are_floats: self.are_floats && other.are_floats,
            has_finite: self.has_finite || other.has_finite,
        }
    }
}

impl Kind {
    fn of(text: &str) -> Self {
        if let Some(numbers) = Numbers::of(text) {
            Self::Number(numbers)
        } else if spelling::is_boolean(text) {
            Self::Boolean
        } else if spelling::date(text).is_some() {
            Self::Date
        } else if let Some((year, fraction, is_utc)) = spelling::timestamp(text) {
            Self::Timestamp { fraction, is_utc, is_near: NANOSECOND_YEARS.contains(&year) }
        } else {
            spelling::time(text).map_or(Self::Text, |fraction| Self::Time { fraction })
        }
    }

    fn widen(self, other: Self) -> Self {
        match (self, other) {
            (Self::Unknown, _) => other,
            _ if self == other => self,
            (Self::Number(own), Self::Number(other)) => Self::Number(own.widen(other)),
            (Self::Time { fraction }, Self::Time { fraction: other }) => {
                Self::Time { fraction: fraction.max(other) }
            }
            (
                Self::Timestamp { fraction, is_utc, is_near },
                Self::Timestamp { fraction: digits, is_utc: zone, is_near: near },
            ) if is_utc == zone => {
                Self::Timestamp { fraction: fraction.max(digits), is_utc, is_near: is_near && near }
            }
            _ => Self::Text,
        }
    }

    fn data_type(self) -> Option<DataType> {
        let unit = |fraction| if fraction <= 6 { TimeUnit::Microsecond } else { TimeUnit::Nanosecond };
        Some(match self {
            Self::Boolean => DataType::Boolean,
            Self::Number(Numbers { scale: Some(0), are_integers: true, .. }) => DataType::Int64,
            Self::Number(Numbers { scale: Some(scale @ 1..), digits, .. }) => {
                DataType::Decimal128(if digits <= 18 { 18 } else { 38 }, scale as i8)
            }
            Self::Number(Numbers { are_floats: true, has_finite: true, .. }) => DataType::Float64,
            Self::Date => DataType::Date32,
            Self::Time { fraction } => DataType::Time64(unit(fraction)),
            Self::Timestamp { fraction, is_utc, is_near } if is_near || fraction <= 6 => {
                DataType::Timestamp(unit(fraction), is_utc.then(|| "UTC".into()))
            }
            _ => return None,
        })
    }
}

/// What the cells of one column have shown.
#[derive(Clone, Default)]
pub struct Inference {
    kind: Kind,
    missing: Option<&'static str>,
    has_quotes: bool,
}

impl Inference {
    pub fn see(&mut self, text: &str, is_quoted: bool) {
        if self.is_text() {
            return;
        }
        self.has_quotes |= is_quoted;
        self.kind = match MISSING.iter().find(|&&word| word == text) {
            Some(word) if self.missing.get_or_insert(word) == word => self.kind,
            // Two words for a gap may mean two things.
            Some(_) => Kind::Text,
            None => self.kind.widen(Kind::of(text)),
        };
    }

    /// Whether no further cell can give it a type.
    pub fn is_text(&self) -> bool {
        self.kind == Kind::Text
    }

    /// Quotes mark text, unless the file puts them round everything.
    pub fn conclude(&self, is_all_quoted: bool) -> ColumnType {
        match self.kind.data_type().filter(|_| is_all_quoted || !self.has_quotes) {
            Some(data_type) => ColumnType { data_type, missing: self.missing.unwrap_or("") },
            None => ColumnType::TEXT,
        }
    }
}

#[derive(PartialEq)]
pub struct ColumnType {
    data_type: DataType,
    missing: &'static str,
}

impl ColumnType {
    pub const TEXT: Self = Self { data_type: DataType::Utf8, missing: "" };

    pub fn field(&self, name: &str) -> Field {
        let word = (!self.missing.is_empty()).then(|| (MISSING_KEY.to_owned(), self.missing.to_owned()));
        Field::new(name, self.data_type.clone(), true).with_metadata(HashMap::<_, _>::from_iter(word))
    }

    pub fn is_null(&self, text: &str, is_quoted: bool) -> bool {
        text == self.missing && !(is_quoted && self.data_type == DataType::Utf8)
    }

    pub fn parse(&self, cells: StringArray) -> Result<ArrayRef> {
        let mut cells: ArrayRef = Arc::new(cells);
        // Arrow parses into an offset, but not into a zone with a name.
        if let DataType::Timestamp(unit, Some(_)) = self.data_type {
            cells = cast(&cells, &DataType::Timestamp(unit, Some("+00:00".into())))?;
        }
        cast(&cells, &self.data_type)
    }
}

/// How a null of this column is written.
pub fn missing_word(field: &Field) -> &'static str {
    let word = field.metadata().get(MISSING_KEY).filter(|_| !field.data_type().is_string());
    MISSING.into_iter().find(|known| word.is_some_and(|word| word == known)).unwrap_or("")
}
