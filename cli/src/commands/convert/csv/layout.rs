//! Where a file's table starts, how it is written, and which lines are its rows.

use std::io::{Read, Seek};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use strandz::codec::Dialect;
use strandz_frontends::csv::{Sniffed, sniff};

use super::CsvOptions;
use super::rows::Rows;
use super::text::{self, Text, count_lines};
use crate::display::counted;

pub struct Layout {
    encoding: &'static Encoding,
    dialect: Dialect,
    comment: Option<u8>,
    /// The lines above the first row, the header among them.
    lines_above: u64,
    /// Whether a row may end in a separator that the header lacks.
    has_last_separator: bool,
    pub names: Vec<String>,
    pub has_header: bool,
    /// Whether the header has a name without quotes.
    pub has_bare_names: bool,
}

impl Layout {
    pub fn detect(
        input: &mut (impl Read + Seek),
        options: &CsvOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let encoding = options.encoding.map_or_else(|| text::detect_encoding(input), Ok)?;
        if options.encoding.is_none() && ![UTF_8, UTF_16LE, UTF_16BE].contains(&encoding) {
            notes.push(format!(
                "read as {}, which is a guess: pass --encoding if it is wrong",
                encoding.name()
            ));
        }
        input.rewind()?;
        let mut rows = Rows::new(Text::new(input, encoding));
        skip_lines(&mut rows, options.skip_lines.unwrap_or(0))?;
        let (head, is_cut) = rows.head()?;
        let mut found = find_table(head, is_cut, options.separator).context("it has no rows")?;
        if options.skip_lines.is_some() && found.start > 0 {
            (found.start, found.has_header) = (0, true);
        }
        let above = &head[..found.start];
        check_titles(above, &found)?;
        let titles = lines(above).filter(|line| !line.trim_ascii().is_empty() && !line.starts_with("sep="));
        if let titles @ 1.. = titles.count() as u64 {
            notes.push(format!(
                "left out {} above the table: pass --skip-lines to choose",
                counted(titles, "line")
            ));
        }
        let count = count_lines(above);
        skip_lines(&mut rows, count)?;
        rows.dialect = found.dialect;
        ensure!(rows.next_row()?, "it has no rows");

        let has_header = options.header || found.has_header && !options.no_header;
        let cells = || (0..rows.width()).map(|column| rows.cell(column));
        let has_bare_names = has_header && cells().any(|cell| !cell.is_quoted && !cell.text.is_empty());
        let mut names: Vec<String> = match has_header {
            true => cells().map(|cell| cell.text.into()).collect(),
            false => (1..=rows.width()).map(|number| format!("column{number}")).collect(),
        };
        if has_header {
            rows.peek_line()?;
        } else if !options.no_header {
            notes.push(format!(
                "line {} was taken for values: pass --header if it names the columns",
                rows.line
            ));
        }
        let lines_above = rows.line - 1;
        let mut has_last_separator = has_header && names.len() + 1 == found.columns;
        if has_last_separator
            && !has_bare_names
            && rows.next_row()?
            && !rows.cell(rows.width() - 1).text.is_empty()
        {
            // R quotes its header, and gives the row labels no name in it.
            names.insert(0, String::new());
            has_last_separator = false;
        } else if has_header && names.len() == found.columns + 1 {
            names.pop_if(|name| name.is_empty());
        }
        let Sniffed { dialect, comment, .. } = found;
        Ok(Self {
            encoding,
            dialect,
            comment,
            lines_above,
            has_last_separator,
            names,
            has_header,
            has_bare_names,
        })
    }

    /// A reader that stands before the first row.
    pub fn open<R: Read + Seek>(&self, mut input: R) -> Result<Rows<R>> {
        input.rewind()?;
        let mut rows = Rows::new(Text::new(input, self.encoding));
        rows.dialect = self.dialect;
        skip_lines(&mut rows, self.lines_above).map(|()| rows)
    }

    /// Moves to the next row of values, past comments and blank lines.
    pub fn next_row(&self, rows: &mut Rows<impl Read>) -> Result<bool> {
        let width = self.names.len();
        loop {
            // A line with all its fields is a row, even if its first value starts like a comment.
            while let Some(comment) = self.comment
                && let Some(line) = rows.peek_line()?
                && line.as_bytes().first() == Some(&comment)
                && fields(&self.dialect, line).len() != width + usize::from(self.has_last_separator)
            {
                rows.skip_line()?;
                rows.comments += 1;
            }
            if !rows.next_row()? {
                return Ok(false);
            }
            let is_padded =
                self.has_last_separator && rows.width() == width + 1 && rows.cell(width).text.is_empty();
            if rows.width() == width || is_padded {
                return Ok(true);
            }
            let count = rows.width() as u64;
            ensure!(
                rows.is_blank(),
                "line {} has {}, and the table has {width}",
                rows.line,
                counted(count, "field")
            );
        }
    }
}

fn skip_lines(rows: &mut Rows<impl Read>, mut count: u64) -> Result<()> {
    while count > 0 && rows.skip_line()? {
        count -= 1;
    }
    Ok(())
}

fn find_table(head: &str, is_cut: bool, separator: Option<char>) -> Option<Sniffed> {
    let Some(separator) = separator else {
        // Spaces between words do not make columns.
        let found =
            sniff(head, is_cut).filter(|found| found.dialect.separator != b' ' || found.is_convincing);
        return found.or_else(|| find_table(head, is_cut, Some(',')));
    };
    let declaration = format!("sep={separator}\n");
    let mut found = sniff(&format!("{declaration}{head}"), is_cut)?;
    found.start -= declaration.len();
    Some(found)
}

/// What stands above the table is left out, so it must not look like the start of a ragged one.
fn check_titles(above: &str, found: &Sniffed) -> Result<()> {
    let is_comment = |line: &&str| found.comment.is_some_and(|mark| line.as_bytes().first() == Some(&mark));
    let is_row = |line: &str| {
        let fields = fields(&found.dialect, line);
        let is_prose = fields[1..].iter().all(|field| field.starts_with(' '));
        let is_near = !found.has_header || fields.len() + 1 >= found.columns;
        fields.iter().filter(|field| !field.is_empty()).count() > 1 && is_near && !is_prose
    };
    // A blank line sets a header apart from what is above it.
    let nearby = lines(above).rev().filter(|line| !is_comment(line));
    if nearby.take_while(|line| !(found.has_header && line.is_empty())).any(is_row) {
        let count = count_lines(above);
        bail!(
            "line {} has {}, unlike the lines above it: if they are no part of the table, pass --skip-lines {count}",
            count + 1,
            counted(found.columns as u64, "field")
        );
    }
    Ok(())
}

fn lines(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.lines().flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'))
}

fn fields<'a>(dialect: &Dialect, line: &'a str) -> Vec<&'a str> {
    let mut fields = Vec::new();
    dialect.read_row(line.as_bytes(), 0, |field| fields.push(&line[field]));
    fields
}
