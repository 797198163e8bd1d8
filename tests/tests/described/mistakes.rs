//! A wrong description is refused, with its place.

use strandz_frontends::described::Described;

#[track_caller]
fn refuses(description: &str, message: &str) {
    let error = Described::new(description).unwrap_err().to_string();
    assert!(error.contains(message), "{error}");
}

#[test]
fn a_mistake_is_reported_with_its_line_and_column() {
    refuses("a: u8\n  b u8", "line 2, column 5: expected `:` after `b`, found `u8`");
    refuses("größe: u7", "line 1, column 8: no type `u7`");
    refuses("a: u8[n]", "line 1, column 7: no integer field `n`");
    refuses("n: f32 a: u8[n]", "line 1, column 14: `n` is not an integer");
    refuses("a: { n: u8 }[2] b: u8[a.n]", "column 23: no integer field `a.n`");
    refuses("a: { b: u8", "column 11: expected a field or `}`, but the description ends");
    refuses("magic \"ab", "column 7: this string is not closed");
    refuses("magic \"\\xg0\"", "column 7: the escapes are");
    refuses("a: u8 a: u8", "column 7: this record already has a field `a`");
    refuses("t: u8 v: match t { 1: u8, 1: u16 }", "column 27: an earlier variant has this tag");
    refuses("record r { next: r } a: r", "column 18: no type `r`");
    refuses("record r { a: u8 }", "expected a field outside any record");
}

#[test]
fn nesting_and_growth_are_limited() {
    refuses(&"a: {".repeat(9999), "nests too deeply");
    refuses(&format!("a: u8{}", "[1]".repeat(9999)), "nests too deeply");
    refuses(&format!("pad {}", "(".repeat(9999)), "too long");
    refuses(&format!("pad 1{}", "+1".repeat(9999)), "too long");
    let doubling: String =
        (0..40).map(|level| format!("record r{} {{ a: r{level} b: r{level} }}\n", level + 1)).collect();
    refuses(&format!("record r0 {{}}\n{doubling} all: r40"), "too many fields");
}
