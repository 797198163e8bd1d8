//! The five filters, which subtract from each byte a prediction from the same byte of the pixels to
//! its left, above it, and above that one. `step` is the bytes of a pixel, rounded up: 1 to 4.

pub const COUNT: u8 = 5;

#[inline(always)]
fn paeth(left: u8, above: u8, corner: u8) -> u8 {
    let (across, down) = (i16::from(above) - i16::from(corner), i16::from(left) - i16::from(corner));
    let (to_left, to_above, to_corner) = (across.abs(), down.abs(), (across + down).abs());
    let other = if to_above <= to_corner { above } else { corner };
    if to_left <= to_above.min(to_corner) { left } else { other }
}

/// Evaluates `$body` with `$predict` bound to the filter's predictor, so that each gets its own loop.
macro_rules! with_predictor {
    ($filter:expr, $predict:ident => $body:expr) => {
        with_predictor!(@each $filter, $predict, $body,
            0 => |_: u8, _: u8, _: u8| 0u8,
            1 => |left: u8, _: u8, _: u8| left,
            2 => |_: u8, above: u8, _: u8| above,
            3 => |left: u8, above: u8, _: u8| left.midpoint(above),
            _ => paeth)
    };
    (@each $filter:expr, $predict:ident, $body:expr, $($number:pat => $predictor:expr),*) => {
        match $filter {
            $($number => {
                let $predict = $predictor;
                $body
            })*
        }
    };
}

/// The three slices have one length, of at least `step`.
pub fn apply(filter: u8, step: usize, row: &[u8], above: &[u8], filtered: &mut [u8]) {
    with_predictor!(filter, predict => {
        for index in 0..step {
            filtered[index] = row[index].wrapping_sub(predict(0, above[index], 0));
        }
        let (own, neighbours) = (filtered[step..].iter_mut().zip(&row[step..]), row.iter().zip(&above[step..]).zip(above));
        for ((filtered, byte), ((&left, &above), &corner)) in own.zip(neighbours) {
            *filtered = byte.wrapping_sub(predict(left, above, corner));
        }
    })
}

fn undo_pixels<const STEP: usize>(filter: u8, filtered: &[u8], above: &[u8], row: &mut [u8]) {
    let (mut left, mut corner) = ([0; STEP], [0; STEP]);
    let pixels =
        row.as_chunks_mut().0.iter_mut().zip(filtered.as_chunks::<STEP>().0).zip(above.as_chunks::<STEP>().0);
    with_predictor!(filter, predict => {
        for ((pixel, filtered), above) in pixels {
            for byte in 0..STEP {
                left[byte] = filtered[byte].wrapping_add(predict(left[byte], above[byte], corner[byte]));
            }
            (*pixel, corner) = (left, *above);
        }
    })
}

pub fn undo(filter: u8, step: usize, filtered: &[u8], above: &[u8], row: &mut [u8]) {
    match step {
        1 => undo_pixels::<1>(filter, filtered, above, row),
        2 => undo_pixels::<2>(filter, filtered, above, row),
        3 => undo_pixels::<3>(filter, filtered, above, row),
        _ => undo_pixels::<4>(filter, filtered, above, row),
    }
}
