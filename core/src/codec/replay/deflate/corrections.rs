//! How blocks differ from the model's. One description serves to write the corrections and to read
//! them: each function takes what is to be written, which a reader leaves empty, and returns what
//! the corrections say. The order of the calls to the coder is the format.

use super::coder::{Coder, Number, Odds};
use super::matcher::{MAX_HOPS, Matcher, Prediction};
use super::model::Model;
use super::syntax::*;
use super::trees::count_symbols;
use crate::codec::Budget;
use crate::codec::effort::{BLOCK, VISIT};
use crate::error::{Error, Result, check};

/// A block can be long, so its searches are paid for as it goes.
const UNPAID_VISITS: usize = 1 << 20;

/// A literal, a match that gives way, and matches of 3, 4, 5 to 8, 9 to 16 and more bytes.
const CLASSES: usize = 7;

fn class(prediction: Prediction) -> usize {
    match prediction.token.length() {
        1 => usize::from(!prediction.found.is_literal()),
        3 => 2,
        4 => 3,
        5..=8 => 4,
        9..=16 => 5,
        _ => 6,
    }
}

#[derive(Default)]
struct TokenOdds {
    /// By which of the last two tokens were missed.
    is_missed: [Odds; 4],
    is_literal: Odds,
    length: Number,
}

#[derive(Default)]
struct TreeOdds {
    differ: Odds,
    counts: [Number; 2],
    /// By whether the one before differed, and by zlib's length.
    lengths: [[Number; 16]; 2],
    run_differs: [Odds; 19],
    run_symbol: Number,
    run_lengths: Number,
    run_length_count: Number,
}

#[derive(Default)]
struct BlockOdds {
    is_stored: Odds,
    stored_size_differs: Odds,
    count_differs: Odds,
    count: Number,
    /// By zlib's choice.
    kind_differs: [Odds; 2],
    last_differs: Odds,
    padding: Number,
}

pub struct Corrections<'a, C> {
    pub coder: C,
    pub matcher: Matcher<'a>,
    /// How many tokens were not the predicted ones.
    pub misses: usize,
    recent_misses: usize,
    block_tokens: usize,
    stored_size: usize,
    token_odds: [TokenOdds; CLASSES],
    /// By the length of the match, up to 10.
    hop_odds: [Number; 8],
    distance_odds: [Number; 8],
    tree_odds: Box<TreeOdds>,
    block_odds: BlockOdds,
}

impl<'a, C: Coder> Corrections<'a, C> {
    pub fn new(coder: C, model: Model, plain: &'a [u8]) -> Self {
        Self {
            coder,
            matcher: Matcher::new(model, plain),
            misses: 0,
            recent_misses: 0,
            block_tokens: model.block_tokens(),
            stored_size: u16::MAX.into(),
            token_odds: Default::default(),
            hop_odds: Default::default(),
            distance_odds: Default::default(),
            tree_odds: Default::default(),
            block_odds: Default::default(),
        }
    }

    /// The next block of the member. Its tokens are claimed from `budget`.
    pub fn block(&mut self, actual: &Block, budget: &Budget) -> Result<Block> {
        budget.pay(1, BLOCK)?;
        let (plain, mut block) = (self.matcher.rest(), Block::default());
        if self.coder.flag(&mut self.block_odds.is_stored, actual.kind == Kind::Stored) {
            self.stored(actual.size)?;
            block.kind = Kind::Stored;
        } else {
            block.tokens = self.tokens(actual, budget)?;
            block.kind = self.kind(&actual.kind, &count_symbols(&block.tokens, plain))?;
        }
        budget.pay(std::mem::take(&mut self.matcher.visits), VISIT)?;
        block.size = plain.len() - self.matcher.rest().len();
        let (is_at_end, odds) = (block.size == plain.len(), &mut self.block_odds);
        block.is_last = is_at_end && !self.coder.flag(&mut odds.last_differs, !actual.is_last);
        if block.is_last || block.kind == Kind::Stored {
            block.padding = self.coder.number(&mut odds.padding, actual.padding.into()) as u8;
        }
        Ok(block)
    }

    fn stored(&mut self, actual: usize) -> Result<()> {
        let (left, odds) = (self.matcher.rest().len(), &mut self.block_odds);
        let mut size = self.stored_size.min(left);
        if self.coder.flag(&mut odds.stored_size_differs, actual != size) {
            size = self.coder.bits(16, actual);
            check(size <= left, "a stored block is too long")?;
            self.stored_size = size;
        }
        self.matcher.pass(size);
        Ok(())
    }

    fn tokens(&mut self, actual: &Block, budget: &Budget) -> Result<Vec<Token>> {
        let (left, odds, mut count) = (self.matcher.rest().len(), &mut self.block_odds, self.block_tokens);
        let is_usual = actual.tokens.len() == count || (actual.tokens.len() < count && actual.size == left);
        if self.coder.flag(&mut odds.count_differs, !is_usual) {
            count = self.coder.number(&mut odds.count, actual.tokens.len());
            self.block_tokens = self.block_tokens.max(count);
        }
        budget.claim(count.min(left), size_of::<Token>())?;
        let mut tokens = Vec::with_capacity(count.min(left));
        while tokens.len() < count && !self.matcher.rest().is_empty() {
            let prediction = self.matcher.predict();
            let actual = if C::READS { Token::LITERAL } else { actual.tokens[tokens.len()] };
            let odds = &mut self.token_odds[class(prediction)].is_missed[self.recent_misses];
            let is_missed = self.coder.flag(odds, actual != prediction.token);
            self.recent_misses = (self.recent_misses << 1 | usize::from(is_missed)) % 4;
            let token = if is_missed { self.missed(prediction, actual)? } else { prediction.token };
            self.matcher.advance(token.length());
            tokens.push(token);
            if self.matcher.visits > UNPAID_VISITS {
                budget.pay(std::mem::take(&mut self.matcher.visits), VISIT)?;
            }
        }
        Ok(tokens)
    }

    #[inline(never)]
    fn missed(&mut self, prediction: Prediction, actual: Token) -> Result<Token> {
        self.misses += 1;
        let (coder, odds) = (&mut self.coder, &mut self.token_odds[class(prediction)]);
        if !prediction.token.is_literal() && coder.flag(&mut odds.is_literal, actual.is_literal()) {
            return Ok(Token::LITERAL);
        }
        let length = coder.near(&mut odds.length, prediction.found.length().max(MIN_MATCH), actual.length());
        check(
            (MIN_MATCH..=MAX_MATCH.min(self.matcher.rest().len())).contains(&length),
            "a match has a wrong length",
        )?;
        self.matcher.visits += MAX_HOPS;
        let context = (length - MIN_MATCH).min(7);
        let mut distances = self
            .matcher
            .distances_of(length)
            .filter(|&distance| Token::new(length, distance) != prediction.token);
        let hops = if C::READS { None } else { distances.position(|distance| distance == actual.distance()) };
        let distance = match coder.number(&mut self.hop_odds[context], hops.map_or(0, |hops| hops + 1)) {
            0 => {
                Some(1 + coder.number(&mut self.distance_odds[context], actual.distance().saturating_sub(1)))
            }
            hops if C::READS => distances.nth(hops - 1),
            _ => Some(actual.distance()),
        };
        let distance = distance.filter(|&distance| distance <= MAX_DISTANCE);
        Ok(Token::new(length, distance.ok_or_else(|| Error::damaged("a match has a wrong distance"))?))
    }

    fn kind(&mut self, actual: &Kind, counts: &[u32; SYMBOLS]) -> Result<Kind> {
        let (usual, none) = (Trees::of_zlib(counts), Trees::default());
        let (pay, actual) =
            (usual.pay(counts), if let Kind::Dynamic(trees) = actual { trees } else { &none });
        let odds = &mut self.block_odds.kind_differs[usize::from(pay)];
        if self.coder.flag(odds, actual.lengths.is_empty() == pay) == pay {
            return Ok(Kind::Fixed);
        }
        if !self.coder.flag(&mut self.tree_odds.differ, *actual != usual) {
            return Ok(Kind::Dynamic(usual));
        }
        let mut trees = self.lengths(actual, &usual)?;
        self.runs(actual, &mut trees)?;
        Ok(Kind::Dynamic(trees))
    }

    fn lengths(&mut self, actual: &Trees, usual: &Trees) -> Result<Trees> {
        let (coder, odds) = (&mut self.coder, &mut *self.tree_odds);
        let counts = |trees: &Trees| [trees.literal_count, trees.lengths.len() - trees.literal_count];
        let [literal_count, distance_count] =
            [0, 1].map(|part| coder.near(&mut odds.counts[part], counts(usual)[part], counts(actual)[part]));
        check(
            (257..=288).contains(&literal_count) && (1..=32).contains(&distance_count),
            "wrong number of codes",
        )?;
        let (usual, actual, mut differed) = (usual.by_symbol(), actual.by_symbol(), false);
        let mut trees = Trees { literal_count, ..Trees::default() };
        for symbol in (0..literal_count).chain(LITERAL_SYMBOLS..LITERAL_SYMBOLS + distance_count) {
            let usual = usize::from(usual[symbol]);
            let length =
                coder.near(&mut odds.lengths[usize::from(differed)][usual], usual, actual[symbol].into());
            check(length < 16, "a code is too long")?;
            trees.lengths.push(length as u8);
            differed = length != usual;
        }
        Ok(trees)
    }

    fn runs(&mut self, actual: &Trees, trees: &mut Trees) -> Result<()> {
        let (coder, odds, mut position) = (&mut self.coder, &mut *self.tree_odds, 0);
        while position < trees.lengths.len() {
            let (mut run, actual) =
                (trees.usual_run(position), actual.runs.get(trees.runs.len()).copied().unwrap_or_default());
            if coder.flag(&mut odds.run_differs[run.symbol], actual != run) {
                run.symbol = match coder.number(&mut odds.run_symbol, actual.symbol.saturating_sub(15)) {
                    0 => trees.lengths[position].into(),
                    repeat => 15 + repeat.min(3),
                };
                run.extra = coder.bits(run.extra_bits(), actual.extra);
            }
            position += run.count();
            trees.runs.push(run);
        }
        for (symbol, usual) in trees.usual_run_lengths().into_iter().enumerate() {
            let length = coder.near(&mut odds.run_lengths, usual.into(), actual.run_lengths[symbol].into());
            check(length < 8, "a code is too long")?;
            trees.run_lengths[symbol] = length as u8;
        }
        let usual = trees.usual_run_length_count();
        trees.run_length_count = coder.near(&mut odds.run_length_count, usual, actual.run_length_count);
        check((4..=19).contains(&trees.run_length_count), "wrong number of codes")
    }
}
