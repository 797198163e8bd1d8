//! Writes messages of temperature at 2 m.

use strandz_tests::Random;

pub const COLUMNS: usize = 91;
pub const ROWS: usize = 61;
pub const POINTS: usize = COLUMNS * ROWS;

/// In one group, whose largest value stands for a missing one.
pub const COMPLEX: u16 = 2;
pub const IEEE: u16 = 4;

#[derive(Clone)]
pub struct Field {
    pub bit_width: usize,
    pub values: Vec<u64>,
    /// One flag for each point.
    pub bitmap: Option<Vec<u64>>,
    /// Whether section 6 only points to an earlier one.
    pub reuses_bitmap: bool,
    pub template: u16,
}

pub fn pack(values: &[u64], bit_width: usize) -> Vec<u8> {
    let mut bytes = vec![0; (values.len() * bit_width).div_ceil(8)];
    for at in 0..values.len() * bit_width {
        let bit = values[at / bit_width] >> (bit_width - 1 - at % bit_width) & 1;
        bytes[at / 8] |= (bit as u8) << (7 - at % 8);
    }
    bytes
}

pub fn octets(value: usize, count: usize) -> Vec<u8> {
    (value as u64).to_be_bytes()[8 - count..].to_vec()
}

/// A section of `parts`, behind its length.
pub fn section(length_octets: usize, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [octets(length_octets + body.len(), length_octets), body].concat()
}

impl Field {
    /// A slope with a little noise.
    pub fn new(bit_width: usize, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let value = |point: usize| (point % COLUMNS + point / COLUMNS) as u64 / 8 + random.below(4);
        let values = (0..POINTS).map(value).map(|value| value % (1 << bit_width)).collect();
        Self { bit_width, values, bitmap: None, reuses_bitmap: false, template: 0 }
    }

    pub fn with_bitmap(mut self) -> Self {
        self.values.truncate(POINTS - POINTS.div_ceil(3));
        Self { bitmap: Some((0..POINTS).map(|point| (point % 3 > 0).into()).collect()), ..self }
    }

    pub fn edition1(&self) -> Vec<u8> {
        let flags = if self.bitmap.is_some() { 0xc0 } else { 0x80 };
        let product = [2, 98, 1, 255, flags, 11, 105, 0, 2, 24, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 21, 0, 0, 0];
        let size = [octets(COLUMNS, 2), octets(ROWS, 2)].concat();
        let corners = [octets(0, 6), vec![0x80], octets(60_000, 3), octets(90_000, 3)].concat();
        let grid = section(3, &[&[0, 255, 0], &size, &corners, &[3, 232, 3, 232, 0x40, 0, 0, 0, 0]]);
        let unused = |bits: usize| (bits.next_multiple_of(8) - bits) as u8;
        let bitmap =
            self.bitmap.as_ref().map(|flags| section(3, &[&[unused(POINTS), 0, 0], &pack(flags, 1)]));
        let start = [unused(self.values.len() * self.bit_width), 0, 0, 0, 0, 0, 0, self.bit_width as u8];
        let data = section(3, &[&start, &pack(&self.values, self.bit_width)]);
        let body = [section(3, &[&product]), grid, bitmap.unwrap_or_default(), data].concat();
        [b"GRIB", &octets(body.len() + 12, 3)[..], &[1], &body, b"7777"].concat()
    }

    /// Sections 4 to 7.
    pub fn sections(&self) -> Vec<u8> {
        let product =
            [4, 0, 0, 0, 0, 0, 0, 2, 0, 96, 0, 0, 0, 1, 0, 0, 0, 0, 103, 0, 0, 0, 0, 2, 255, 0, 0, 0, 0, 0];
        let (count, template) = (octets(self.values.len(), 4), self.template.to_be_bytes());
        let representation = match self.template {
            COMPLEX => {
                let groups =
                    [&octets(1, 4)[..], &[self.bit_width as u8, 0], &count, &[1], &count, &[0]].concat();
                section(4, &[&[5], &count, &template, &[0; 8], &[8, 0, 1, 1], &[0; 8], &groups])
            }
            IEEE => section(4, &[&[5], &count, &template, &[self.bit_width as u8 / 32]]),
            _ => section(4, &[&[5], &count, &template, &[0; 8], &[self.bit_width as u8, 0]]),
        };
        let bitmap = match &self.bitmap {
            Some(_) if self.reuses_bitmap => section(4, &[&[6, 254]]),
            Some(flags) => section(4, &[&[6, 0], &pack(flags, 1)]),
            None => section(4, &[&[6, 255]]),
        };
        let reference: &[u8] = if self.template == COMPLEX { &[0] } else { &[] };
        let data = section(4, &[&[7], reference, &pack(&self.values, self.bit_width)]);
        [section(4, &[&product]), representation, bitmap, data].concat()
    }

    pub fn edition2(&self) -> Vec<u8> {
        message(&self.sections())
    }
}

/// A message of edition 2 around the sections of its fields.
pub fn message(fields: &[u8]) -> Vec<u8> {
    let identification = section(4, &[&[1, 0, 7, 0, 0, 2, 1, 1, 7, 232, 1, 1, 0, 0, 0, 0, 1]]);
    let words = |words: &[usize]| words.iter().flat_map(|&word| octets(word, 4)).collect::<Vec<_>>();
    let (start, end) =
        (words(&[COLUMNS, ROWS, 0, 0, 0, 0]), words(&[60_000_000, 90_000_000, 1_000_000, 1_000_000]));
    let grid =
        section(4, &[&[3, 0], &octets(POINTS, 4), &[0, 0, 0, 0, 6], &[0; 15], &start, &[48], &end, &[0x40]]);
    let body = [&identification, &grid, fields].concat();
    [b"GRIB\0\0\0\x02", &octets(body.len() + 20, 8)[..], &body, b"7777"].concat()
}
