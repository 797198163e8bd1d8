//! Writes blocks.

use super::syntax::*;

/// Bits fill each byte from its low end.
#[derive(Default)]
pub struct Writer {
    /// Complete after a stream's last block.
    pub bytes: Vec<u8>,
    pending: u64,
    count: u32,
}

impl Writer {
    /// Leaves the first `bits` empty.
    pub fn after(bits: u32) -> Self {
        Self { count: bits, ..Self::default() }
    }

    /// At most 32 bits.
    #[inline]
    fn put(&mut self, value: usize, bits: u32) {
        self.pending |= (value as u64) << self.count;
        self.count += bits;
        if self.count >= 32 {
            self.bytes.extend_from_slice(&(self.pending as u32).to_le_bytes());
            (self.pending, self.count) = (self.pending >> 32, self.count - 32);
        }
    }

    /// Fills the last byte.
    pub fn pad(&mut self, padding: u8) {
        self.pending |= u64::from(padding) << self.count;
        self.bytes.extend_from_slice(&self.pending.to_le_bytes()[..self.count.div_ceil(8) as usize]);
        (self.pending, self.count) = (0, 0);
    }

    fn trees(&mut self, trees: &Trees) {
        self.put(trees.literal_count - 257, 5);
        self.put(trees.lengths.len() - trees.literal_count - 1, 5);
        self.put(trees.run_length_count - 4, 4);
        for &symbol in &RUN_ORDER[..trees.run_length_count] {
            self.put(trees.run_lengths[symbol].into(), 3);
        }
        let codes = codes(&trees.run_lengths);
        for run in &trees.runs {
            self.put(codes[run.symbol].into(), trees.run_lengths[run.symbol].into());
            self.put(run.extra, run.extra_bits());
        }
    }

    fn tokens(&mut self, tokens: &[Token], lengths: &[u8; SYMBOLS], plain: &[u8]) {
        let codes = [codes(&lengths[..LITERAL_SYMBOLS]), codes(&lengths[LITERAL_SYMBOLS..])].concat();
        let mut position = 0;
        for token in tokens {
            if token.is_literal() {
                let symbol = usize::from(plain[position]);
                self.put(codes[symbol].into(), lengths[symbol].into());
            } else {
                for (symbol, extra) in token.symbols() {
                    let bits = u32::from(lengths[symbol]);
                    self.put(usize::from(codes[symbol]) | extra << bits, bits + base_and_extra(symbol).1);
                }
            }
            position += token.length();
        }
        self.put(codes[END_OF_BLOCK].into(), lengths[END_OF_BLOCK].into());
    }

    /// `plain` is the block's own bytes.
    pub fn block(&mut self, block: &Block, plain: &[u8]) {
        self.put(block.is_last.into(), 1);
        match &block.kind {
            Kind::Stored => {
                self.put(0, 2);
                self.pad(block.padding);
                self.put(plain.len() | (plain.len() ^ 0xffff) << 16, 32);
                self.bytes.extend_from_slice(plain);
            }
            Kind::Fixed => {
                self.put(1, 2);
                self.tokens(&block.tokens, &FIXED_LENGTHS, plain);
            }
            Kind::Dynamic(trees) => {
                self.put(2, 2);
                self.trees(trees);
                self.tokens(&block.tokens, &trees.by_symbol(), plain);
            }
        }
        if block.is_last {
            self.pad(block.padding);
        }
    }
}
