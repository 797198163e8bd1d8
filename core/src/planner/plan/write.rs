//! Spells a plan as text. `docs/format/plan.md` gives the grammar.

use std::fmt::{Display, Formatter, Result, Write};

use super::{Coding, ColumnPlan, Plan, VERSION};
use crate::codec::Lookup;
use crate::planner::predictor::Predictor;
use crate::planner::reducer::{Measure, Reducer, Step};

/// The steps that have no parameter.
pub const PLAIN_STEPS: [(&str, Step); 10] = [
    ("entropy", Step::Entropy),
    ("mix", Step::Mix),
    ("auto", Step::Auto),
    ("store", Step::Store),
    ("bit_pack", Step::BitPack),
    ("huffman", Step::Huffman),
    ("tokenize", Step::Tokenize),
    ("runs", Step::Runs),
    ("sparse", Step::Sparse),
    ("repeats", Step::Repeats),
];
pub const MEASURES: [(&str, Measure); 3] =
    [("rows", Measure::Rows), ("largest", Measure::Largest), ("changes", Measure::Changes)];

fn name_of<T: PartialEq>(names: &[(&'static str, T)], wanted: T) -> &'static str {
    names.iter().find(|(_, item)| *item == wanted).map_or("", |(name, _)| name)
}

/// A name is users' text, so whatever could end it, or move a terminal's cursor, is escaped.
struct Quoted<'a>(&'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_char('"')?;
        for character in self.0.chars() {
            match character {
                '"' | '\\' => write!(f, "\\{character}")?,
                _ if character != '\'' && character.escape_debug().len() > 1 => {
                    write!(f, "{}", character.escape_unicode())?
                }
                _ => f.write_char(character)?,
            }
        }
        f.write_char('"')
    }
}

impl Display for Plan {
    fn fmt(&self, f: &mut Formatter) -> Result {
        writeln!(f, "strandz plan {VERSION}")?;
        self.format.iter().try_for_each(|format| writeln!(f, "format {}", Quoted(format)))?;
        self.level.iter().try_for_each(|level| writeln!(f, "level {}", level.get()))?;
        self.columns.iter().try_for_each(|column| write!(f, "\n{column}"))
    }
}

impl Display for ColumnPlan {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let Coding { predictor, contexts, follows, reducer, joins } = &self.coding;
        writeln!(f, "column {}", Quoted(&self.name))?;
        if *predictor != Predictor::None {
            writeln!(f, "  predict {predictor}")?;
        }
        if *follows || !contexts.is_empty() {
            write!(f, "  context{}", if *follows { " previous" } else { "" })?;
            for view in contexts {
                write!(f, " {}{}", if view.residuals { "residuals " } else { "" }, Quoted(&view.column))?;
            }
            writeln!(f)?;
        }
        joins.iter().try_for_each(|leader| writeln!(f, "  join {}", Quoted(leader)))?;
        if *reducer != Reducer::default() {
            writeln!(f, "  graph {reducer}")?;
        }
        if self.rows > 0 { writeln!(f, "  expect {} bytes {} rows", self.bytes, self.rows) } else { Ok(()) }
    }
}

impl Display for Predictor<String> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::None => f.write_str("none"),
            Self::Runs => f.write_str("runs"),
            Self::Repeats => f.write_str("repeats"),
            Self::Delta { lags, ranked } => {
                f.write_str(if *ranked { "delta ranked" } else { "delta" })?;
                lags.iter().try_for_each(|lag| write!(f, " {lag}"))
            }
            Self::Lookup { codec, keys } => {
                let is_recent = codec.after_previous() == Lookup::recent().after_previous();
                f.write_str(if is_recent { "lookup recent" } else { "lookup last" })?;
                if codec.after_previous() == *codec {
                    f.write_str(" previous")?;
                }
                keys.iter().try_for_each(|key| write!(f, " {}", Quoted(key)))
            }
            Self::KeyedDelta { key } => write!(f, "keyed_delta {}", Quoted(key)),
            Self::Linear { terms, then_delta } => {
                f.write_str(if *then_delta { "sum changes" } else { "sum" })?;
                terms.iter().try_for_each(|term| {
                    write!(
                        f,
                        " {} {}{}",
                        term.weight,
                        if term.lags { "previous " } else { "" },
                        Quoted(&term.column)
                    )
                })
            }
        }
    }
}

impl Display for Reducer {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self.step {
            Step::Zstd(effort) => write!(f, "zstd {effort}"),
            Step::Transpose(effort) => write!(f, "transpose {effort}"),
            Step::Delta(lag) => write!(f, "delta {lag}"),
            Step::Select(measure, limit) => write!(f, "select {} below {limit}", name_of(&MEASURES, measure)),
            plain => f.write_str(name_of(&PLAIN_STEPS, plain)),
        }?;
        for (index, child) in self.children.iter().enumerate() {
            write!(f, "{}{child}", if index == 0 { " (" } else { ", " })?;
        }
        if self.children.is_empty() { Ok(()) } else { f.write_char(')') }
    }
}
