//! Moves symbols between their own order and that of lanes which each take one strip.

/// Repeats the last symbol, if there is one, up to a multiple of the lanes.
pub fn pad(mut symbols: Vec<u8>, lanes: usize) -> Vec<u8> {
    if let Some(&last) = symbols.last() {
        symbols.resize(symbols.len().next_multiple_of(lanes), last);
    }
    symbols
}

/// The first symbol of each strip, then the second of each, and so on.
pub fn interleave(symbols: &[u8], lanes: usize) -> Vec<u8> {
    transpose(symbols, lanes, symbols.len() / lanes)
}

/// Undoes [`interleave`].
pub fn gather(symbols: &[u8], lanes: usize) -> Vec<u8> {
    transpose(symbols, symbols.len() / lanes, lanes)
}

fn transpose(matrix: &[u8], rows: usize, columns: usize) -> Vec<u8> {
    let mut turned = vec![0; matrix.len()];
    #[cfg(target_arch = "x86_64")]
    if rows >= 16 && columns >= 16 && crate::cpu::has_avx2() {
        // SAFETY: the CPU has AVX2.
        unsafe { super::avx2::transpose(matrix, rows, columns, &mut turned) };
        return turned;
    }
    transpose_portable(matrix, rows, columns, &mut turned);
    turned
}

pub fn transpose_portable(matrix: &[u8], rows: usize, columns: usize, turned: &mut [u8]) {
    for row in 0..rows {
        for column in 0..columns {
            turned[column * rows + row] = matrix[row * columns + column];
        }
    }
}
