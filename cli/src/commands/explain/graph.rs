//! A graph on one line.

/// Deeper steps are left out. No planner goes so deep, but a crafted frame could make it slow.
const MAX_DEPTH: usize = 64;
/// So many equal siblings are written once, with their count.
const REPEATS: usize = 3;

/// Writes codecs and their depths, in the order of a walk from the top, as `text(bins(store), pool)`.
pub fn line<'a>(steps: impl Iterator<Item = (&'a str, usize)>) -> String {
    // The finished siblings at each depth; the last of each is the parent of the next depth.
    let mut open: Vec<Vec<String>> = vec![Vec::new()];
    for (codec, depth) in steps.filter(|&(_, depth)| depth <= MAX_DEPTH) {
        close(&mut open, depth);
        open.resize_with(depth + 1, Vec::new);
        open[depth].push(codec.into());
    }
    close(&mut open, 0);
    join(&open[0])
}

fn close(open: &mut Vec<Vec<String>>, depth: usize) {
    while open.len() > depth + 1 {
        let children = open.pop().unwrap_or_default();
        if let Some(parent) = open.last_mut().and_then(|siblings| siblings.last_mut()) {
            *parent += &format!("({})", join(&children));
        }
    }
}

fn join(siblings: &[String]) -> String {
    let runs = siblings.chunk_by(|one, other| one == other).map(|run| match run.len() {
        REPEATS.. => format!("{} x{}", run[0], run.len()),
        _ => run.join(", "),
    });
    runs.collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::line;

    #[test]
    fn depths_become_brackets() {
        let steps = [("text", 0), ("bins", 1), ("rans", 2), ("store", 3), ("store", 2), ("pool", 1)];
        assert_eq!(line(steps.into_iter()), "text(bins(rans(store), store), pool)");
    }

    #[test]
    fn equal_siblings_are_counted() {
        let steps = [("ranges", 0), ("pool", 1), ("pool", 1), ("pool", 1), ("store", 0)];
        assert_eq!(line(steps.into_iter()), "ranges(pool x3), store");
    }
}
