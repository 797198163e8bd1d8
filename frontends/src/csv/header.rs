//! Finds the line that names the columns.

use super::encoding;
use super::sample::{Row, Sample, is_number};

/// How many rows the header is compared with.
const ROWS_COMPARED: usize = 24;
/// Names are stored in every chunk, so a long one is cut.
const MAX_NAME_LENGTH: usize = 64;

pub fn find<'a>(sample: &'a Sample) -> Option<&'a Row> {
    let first = sample.rows.iter().position(|row| row.fields == sample.columns)?;
    let rows: Vec<_> = sample.table().take(ROWS_COMPARED).map(|row| cells(sample, row)).collect();
    let titles = count_titles(&rows);
    // A header may come again, where files were joined.
    let below: Vec<_> = rows[titles..].iter().filter(|row| **row != rows[titles]).cloned().collect();
    if is_header(&rows[titles], &below) {
        return sample.table().nth(titles);
    }
    // A header may lack the name of the row labels, or the separator that ends each row.
    let above = sample.rows[..first].last()?;
    let is_near = above.fields > 1 && above.fields.abs_diff(sample.columns) == 1;
    (is_near && !cells(sample, above).into_iter().any(is_number)).then_some(above)
}

/// Spreadsheets give a title as many fields as a row. It shows by being mostly empty, above a row
/// of words.
fn count_titles(rows: &[Vec<&[u8]>]) -> usize {
    let blanks = |row: &[&[u8]]| row.iter().filter(|cell| cell.is_empty()).count();
    let titles = rows.iter().take_while(|row| 2 * blanks(row) >= row.len()).count();
    let is_words = |row: &Vec<&[u8]>| blanks(row) <= 1 && !row.iter().any(|cell| is_number(cell));
    if rows.get(titles).is_some_and(is_words) { titles } else { 0 }
}

/// A name for each column: the header's, or else its number.
pub fn names(sample: &Sample, header: Option<&Row>) -> Vec<String> {
    let mut cells = header.map_or(Vec::new(), |row| cells(sample, row));
    let ends_in_separator = |row| sample.fields(row).last().is_some_and(|cell| cell.is_empty());
    if cells.len() + 1 == sample.columns && !sample.table().take(ROWS_COMPARED).all(ends_in_separator) {
        cells.insert(0, b"");
    }
    let cells = encoding::decode(&cells, sample.text);
    let name = |column: usize| match cells.get(column).filter(|cell| !cell.is_empty()) {
        None => (column + 1).to_string(),
        Some(cell) => cell.replace("\"\"", "\"").chars().take(MAX_NAME_LENGTH).collect(),
    };
    (0..sample.columns).map(name).collect()
}

fn cells<'a>(sample: &Sample<'a>, row: &Row) -> Vec<&'a [u8]> {
    sample.fields(row).into_iter().map(|field| sample.unquoted(field)).collect()
}

/// Each column votes on whether its first cell is like those below. Text over text says nothing,
/// and most such tables have a header.
fn is_header(first: &[&[u8]], below: &[Vec<&[u8]>]) -> bool {
    let (mut unlike, mut alike, mut numbers) = (0, 0, 0);
    for (column, &name) in first.iter().enumerate() {
        let values = || below.iter().map(|row| row[column]);
        let is_numeric = 2 * values().filter(|value| is_number(value)).count() > below.len();
        if values().any(|value| value == name) {
            // A separator at the end of each line gives a column that is empty throughout.
            alike += usize::from(!values().all(<[u8]>::is_empty));
        } else if is_number(name) {
            numbers += 1;
        } else if is_numeric && !matches!(name, b"" | b"NA" | b"NaN" | b"null" | b"NULL" | b"\\N") {
            unlike += 1;
        }
    }
    // Years often name columns, so numbers weigh less than a value that comes again.
    4 * unlike >= 4 * alike + numbers
}
