//! What `--salvage` says of the contents that it could not recover.

use std::path::Path;

use anyhow::{Error, Result, anyhow, ensure};
use strandz::report::Loss;

use crate::display::{self, counted};
use crate::files::{Destination, Source};

/// Gives what is wrong with an output that is worth keeping, and fails for one that is not.
pub fn judge(losses: &[Loss], output: &Destination) -> Result<Option<Error>> {
    if losses.is_empty() {
        return Ok(None);
    }
    let recovered =
        output.written() - losses.iter().map(|loss| loss.zeros.end - loss.zeros.start).sum::<u64>();
    ensure!(recovered > 0, "no chunk is intact, so nothing can be recovered");
    Ok(Some(anyhow!("it is damaged: {} recovered to {}", counted(recovered, "byte"), output.name())))
}

/// Prints a line for each loss. Ranges are those of the output, written as `--range` takes them.
pub fn report(path: &Path, losses: &[Loss]) {
    let name = Source::name_of(path);
    for Loss { zeros, size, .. } in losses {
        let (start, end) = (zeros.start, zeros.end);
        display::complain(match size.map(|size| counted(size, "byte")) {
            None => format!("{name}: lost at {start}: an unknown number of bytes, left out"),
            Some(size) if zeros.is_empty() => {
                format!("{name}: lost at {start}: {size}, too many to fill, left out")
            }
            Some(size) => format!("{name}: lost {start}:{end}: {size}, filled with zeros"),
        });
    }
}
