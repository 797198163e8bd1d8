//! Aligned columns of text.

use console::{Alignment, measure_text_width, pad_str};

use super::escape;

/// Rows of `N` cells, which it escapes.
pub struct Table<const N: usize> {
    alignments: [Alignment; N],
    rows: Vec<[String; N]>,
}

impl<const N: usize> Table<N> {
    /// A heading that starts with `>` is for numbers, and aligns its column to the right.
    pub fn new(headings: [&str; N]) -> Self {
        let align = |heading: &str| if heading.starts_with('>') { Alignment::Right } else { Alignment::Left };
        let titles = headings.map(|heading| heading.trim_start_matches('>').into());
        Self { alignments: headings.map(align), rows: vec![titles] }
    }

    pub fn push(&mut self, row: [String; N]) {
        self.rows.push(row.map(|cell| escape(&cell)));
    }

    /// Gives nothing if there are only the headings.
    pub fn render(&self) -> String {
        if self.rows.len() == 1 {
            return String::new();
        }
        let widths: [usize; N] = std::array::from_fn(|column| {
            self.rows.iter().map(|row| measure_text_width(&row[column])).max().unwrap_or(0)
        });
        let line = |row: &[String; N]| {
            let cells: [_; N] = std::array::from_fn(|column| {
                pad_str(&row[column], widths[column], self.alignments[column], None)
            });
            cells.join("  ").trim_end().to_owned() + "\n"
        };
        self.rows.iter().map(line).collect()
    }
}
