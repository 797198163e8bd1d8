//! Cuts the text of a description into words, quoted strings and single signs.

use strandz::{Error, Result};

pub struct Token<'a> {
    pub text: &'a str,
    pub line: usize,
}

pub fn is_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '_' | '.' | '-' | '+')
}

/// The tokens, and an empty one for the end.
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>> {
    let (mut rest, mut line, mut tokens) = (text.trim_start_matches('\u{feff}'), 1, Vec::new());
    while let Some(first) = rest.chars().next() {
        let unclosed = |what| Error::Invalid(format!("line {line}: a {what} is not closed"));
        let (length, is_token) = match first {
            _ if first == '#' || rest.starts_with("//") => (rest.find('\n').unwrap_or(rest.len()), false),
            _ if rest.starts_with("/*") => {
                (rest[2..].find("*/").ok_or_else(|| unclosed("comment"))? + 4, false)
            }
            '"' | '\'' => {
                let mut is_escaped = false;
                let closes = |letter| {
                    let closes = letter == first && !is_escaped;
                    is_escaped = letter == '\\' && !is_escaped;
                    closes
                };
                (rest[1..].find(closes).ok_or_else(|| unclosed("string"))? + 2, true)
            }
            _ if is_word(first) => (rest.find(|letter| !is_word(letter)).unwrap_or(rest.len()), true),
            _ => (first.len_utf8(), !first.is_whitespace()),
        };
        let text;
        (text, rest) = rest.split_at(length);
        tokens.extend(is_token.then_some(Token { text, line }));
        line += text.matches('\n').count();
    }
    tokens.push(Token { text: "", line });
    Ok(tokens)
}
