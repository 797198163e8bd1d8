//! Reads and checks a plan's text.

use std::collections::HashSet;
use std::str::FromStr;

use super::words::{Parsed, Words};
use super::write::{MEASURES, PLAIN_STEPS};
use super::{Coding, ColumnPlan, Plan, VERSION, View};
use crate::codec::{Lookup, Mix};
use crate::error::{Error, Result};
use crate::planner::Level;
use crate::planner::predictor::{Predictor, Weight};
use crate::planner::reducer::{Reducer, Step};

/// How deep a graph may nest.
const MAX_DEPTH: usize = 8;
const LONGEST_LAG: usize = 1 << 20;

impl FromStr for Plan {
    type Err = Error;

    /// Fails with the number of the first line that is wrong.
    fn from_str(text: &str) -> Result<Self> {
        let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines().map(Words));
        let mut lines = lines.filter(|(_, words)| !words.is_empty());
        let at = |number: usize| move |cause| Error::invalid(format_args!("line {number}: {cause}"));
        let (number, mut words) = lines.next().unwrap_or((1, Words("")));
        read_version(&mut words).map_err(at(number))?;
        let mut reader = Reader::default();
        for (number, mut words) in lines {
            reader.line(&mut words).map_err(at(number))?;
        }
        Ok(reader.plan)
    }
}

fn read_version(words: &mut Words) -> Parsed<()> {
    if !(words.take("strandz") && words.take("plan")) {
        return Err(format!("a plan starts with `strandz plan {VERSION}`"));
    }
    match words.number("a version", 1..=u32::MAX)? {
        ..=VERSION => end(words),
        newer => Err(format!("plan version {newer} is newer than this strandz, which reads up to {VERSION}")),
    }
}

fn end(words: &Words) -> Parsed<()> {
    if words.is_empty() { Ok(()) } else { words.expected("the end of the line") }
}

#[derive(Default)]
struct Reader<'a> {
    plan: Plan,
    /// The names of the columns before the last.
    earlier: HashSet<String>,
    /// The keywords since the last `column`.
    given: Vec<&'a str>,
}

impl<'a> Reader<'a> {
    fn line(&mut self, words: &mut Words<'a>) -> Parsed<()> {
        let (unread, keyword) = (Words(words.0), words.word());
        if self.given.contains(&keyword) {
            return Err(format!("`{keyword}` is given twice"));
        }
        self.given.push(keyword);
        let earlier = &self.earlier;
        let other = |words: &mut Words| match words.quoted()? {
            name if earlier.contains(&name) => Ok(name),
            name => Err(format!("{name:?} is not a column that stands before this one")),
        };
        match (keyword, self.plan.columns.last_mut()) {
            ("format", None) => self.plan.format = Some(words.quoted()?),
            ("level", None) => self.plan.level = Level::new(words.number("a level", 1..=9)?).ok(),
            ("column", last) => {
                self.earlier.extend(last.map(|last| last.name.clone()));
                self.given.clear();
                let coding = Coding::alone(Predictor::None, false);
                self.plan.columns.push(ColumnPlan { name: words.quoted()?, coding, rows: 0, bytes: 0 });
            }
            ("predict", Some(column)) => column.coding.predictor = predictor(words, other)?,
            ("context", Some(column)) => {
                column.coding.follows = words.take("previous");
                let view = |words: &mut Words| {
                    Ok(View { residuals: words.take("residuals"), column: other(words)? })
                };
                column.coding.contexts = words.list("contexts", 0..=Mix::MAX_CONTEXTS, view)?;
            }
            ("join", Some(column)) => column.coding.joins = Some(other(words)?),
            ("graph", Some(column)) => column.coding.reducer = reducer(words, MAX_DEPTH)?,
            ("expect", Some(column)) => {
                column.bytes = words.number("a size", 0..=u32::MAX as usize)?;
                words.expect("bytes")?;
                column.rows = words.number("a count", 1..=u32::MAX as usize)?;
                words.expect("rows")?;
            }
            (_, None) => return unread.expected("`format`, `level` or `column`"),
            (_, Some(_)) => {
                return unread.expected("`predict`, `context`, `join`, `graph`, `expect` or `column`");
            }
        }
        end(words)
    }
}

fn predictor(words: &mut Words, other: impl Fn(&mut Words) -> Parsed<String>) -> Parsed<Predictor<String>> {
    let unread = Words(words.0);
    Ok(match words.word() {
        "none" => Predictor::None,
        "runs" => Predictor::Runs,
        "repeats" => Predictor::Repeats,
        "delta" => Predictor::Delta {
            ranked: words.take("ranked"),
            lags: words.list("lags", 1..=3, |words| words.number("a lag", 1..=LONGEST_LAG))?,
        },
        "lookup" => match words.one_of(&[("last", Lookup::last()), ("recent", Lookup::recent())]) {
            None => return words.expected("`last` or `recent`"),
            Some(codec) if words.take("previous") => {
                Predictor::Lookup { codec: codec.after_previous(), keys: Vec::new() }
            }
            Some(codec) => Predictor::Lookup { codec, keys: words.list("keys", 0..=3, other)? },
        },
        "keyed_delta" => Predictor::KeyedDelta { key: other(words)? },
        "sum" => {
            let term = |words: &mut Words| {
                let weight = words.number("a weight", -1e15..=1e15)?;
                Ok(Weight { weight, lags: words.take("previous"), column: other(words)? })
            };
            Predictor::Linear { then_delta: words.take("changes"), terms: words.list("terms", 1..=16, term)? }
        }
        _ => return unread.expected("none, runs, repeats, delta, lookup, keyed_delta or sum"),
    })
}

fn reducer(words: &mut Words, depth: usize) -> Parsed<Reducer> {
    let depth = depth.checked_sub(1).ok_or(format!("a graph nests at most {MAX_DEPTH} deep"))?;
    let step = match words.one_of(&PLAIN_STEPS) {
        Some(step) => step,
        None if words.take("zstd") => Step::Zstd(words.number("a zstd level", 1..=19)?),
        None if words.take("transpose") => Step::Transpose(words.number("a zstd level", 1..=19)?),
        None if words.take("delta") => Step::Delta(words.number("a lag", 1..=LONGEST_LAG)?),
        None if words.take("select") => {
            let Some(measure) = words.one_of(&MEASURES) else {
                return words.expected("rows, largest or changes");
            };
            words.expect("below")?;
            Step::Select(measure, words.number("a limit", 0..=u64::MAX)?)
        }
        None => {
            let plain = PLAIN_STEPS.map(|(name, _)| name).join(", ");
            return words.expected(format_args!("{plain}, zstd, transpose, delta or select"));
        }
    };
    let mut children = Vec::new();
    for index in 0..step.children() {
        words.expect(if index == 0 { "(" } else { "," })?;
        children.push(reducer(words, depth)?);
    }
    if !children.is_empty() {
        words.expect(")")?;
    }
    Ok(Reducer { step, children })
}

#[cfg(test)]
mod tests {
    use super::*;

    const EVERYTHING: &str = r#"strandz plan 1
format "raw:i32"
level 7

column "a \"b\" \\ \u{1b} é"
  predict delta ranked 1 24
  context previous
  graph select changes below 30 (runs (delta 2 (mix), bit_pack), tokenize (auto, transpose 3))
  expect 120 bytes 9000 rows

column "k"
  predict lookup last previous

column "v"
  predict lookup recent "k"
  context "k" residuals "k"

column "s"
  predict sum changes 1 "k" -0.25 previous "v"
  join "k"

column "d"
  predict keyed_delta "k"
  graph zstd 19
"#;

    #[test]
    fn a_plan_prints_as_it_was_read() {
        assert_eq!(EVERYTHING.parse::<Plan>().unwrap().to_string(), EVERYTHING);
        let edited = EVERYTHING.replace('\n', " # a remark\r\n");
        assert_eq!(format!("\u{feff}{edited}").parse::<Plan>().unwrap().to_string(), EVERYTHING);
    }

    #[test]
    fn a_mistake_is_reported_with_its_line() {
        let mistakes = [
            ("plan 1", "plan 2", "line 1: plan version 2 is newer"),
            ("level 7", "level 10", "line 3: expected a level from 1 to 9, found \"10\""),
            ("bit_pack)", "bit_pack", "line 8: expected `)`, found \",\""),
            ("recent \"k\"", "recent \"s\"", "line 15: \"s\" is not a column that stands before"),
            ("join \"k\"", "predict none", "line 20: `predict` is given twice"),
            ("-0.25", "NaN", "line 19: expected a weight"),
            ("column \"d\"", "column \"d", "line 22: a name has no closing quote"),
        ];
        for (right, wrong, message) in mistakes {
            let error = EVERYTHING.replace(right, wrong).parse::<Plan>().unwrap_err().to_string();
            assert!(error.starts_with(message), "{error}");
        }
    }
}
