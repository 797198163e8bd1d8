//! Plans fields: columns whose rows are the points of a grid.

use std::slice::from_ref;

use super::Planner;
use super::estimate::{BIAS, Estimate};
use super::references::{self, dot};
use super::sample::Sample;
use super::series::Series;
use crate::codec::entropy::log2;
use crate::codec::transform::tokenize::kernel as tokenize;
use crate::codec::{CopyOf, Grid, GridMix, Layout, Surround, Tokenize};
use crate::error::Result;
use crate::graph::Edge;
use crate::parallel;
use crate::stream::{Numbers, Width};

/// A grid needs this many rows of this many points for its neighbours to be of use.
const SHORTEST_SIDE: usize = 8;
/// How many earlier fields are considered as a reference. The step before may lie behind all the
/// levels and parameters of its own step.
const LOOK_BACK: usize = 48;
/// The points at which fields are compared.
const PROBES: usize = 256;
/// The points at which neighbours are compared again, if those leave a doubt.
const SURE_PROBES: usize = 1 << 14;
/// What a neighbour must save of the length of a point's distance to others, in bits.
const LEAST_NEARNESS: f32 = 0.125;
/// The least correlation with a reference. It saves about a tenth of a bit, and chance rarely gives it.
const LEAST_CORRELATION: f32 = 0.3;
/// Both of those where fields are mixed, which has the time to look closer and gains from less.
const MIX_PROBES: usize = 4096;
const MIX_CORRELATION: f32 = 0.08;
/// The least that ranks must save in each point, in bits.
const RANK_GAIN: f32 = 0.02;

/// A field as it goes into the grid codec.
struct Field<'a> {
    series: Series,
    layout: &'a Layout,
    /// Its detail at the probed points, as a vector of length 1.
    signature: Vec<f32>,
}

impl Series {
    /// Its layout, if the grid codec suits it.
    pub fn grid(&self) -> Option<&Layout> {
        let count = self.codes.len();
        let is_large = |layout: &&Layout| {
            layout.longest_row() >= SHORTEST_SIDE && count / SHORTEST_SIDE >= layout.longest_row()
        };
        self.layout
            .as_ref()
            .filter(|layout| self.codes.width() <= Width::W32 && layout.fits(count))
            .filter(is_large)
    }
}

impl Planner<'_> {
    /// In haste, plain differences do for a full rectangle, where each point has one straight above it.
    pub(super) fn is_field(&self, series: &Series) -> bool {
        let is_plain = |layout: &Layout| !series.gaps && *layout == Layout::rectangle(layout.longest_row());
        series.grid().is_some_and(|layout| !(self.level.is_hasty() && is_plain(layout)))
    }

    /// Codes series that have a [`Series::grid`], each perhaps given an earlier one.
    pub(super) fn fields(&self, all: &[Series]) -> Result<()> {
        let prepare = |series| self.field(series);
        let fields: Vec<Field> = parallel::map(all.iter().collect(), prepare)
            .into_iter()
            .filter_map(Result::transpose)
            .collect::<Result<_>>()?;
        let code = |index: usize| {
            let earlier = fields[index.saturating_sub(LOOK_BACK)..index].iter();
            let candidates = earlier.filter(|other| {
                other.layout == fields[index].layout
                    && other.series.codes.len() == fields[index].series.codes.len()
            });
            self.code_field(&fields[index], candidates.collect())
        };
        let shapes = parallel::map((0..fields.len()).collect(), code)
            .into_iter()
            .filter_map(Result::transpose)
            .collect::<Result<Vec<_>>>()?;

        // The fields of one model mostly share their coasts. A shape must be read from a field that is
        // earlier, as references are, or the two kinds of edge could form a cycle.
        let code = |index: usize| {
            let (shape, layout) = &shapes[index];
            let mut earlier = shapes[index.saturating_sub(LOOK_BACK)..index].iter().rev();
            match earlier
                .any(|(other, _)| self.builder.split_given::<0>(&CopyOf, shape, from_ref(other)).is_ok())
                || self.trivial(shape)?
            {
                true => Ok(()),
                false => {
                    self.code_points(&Series::counting(shape.clone())?, &layout.forwards(), &[]).map(drop)
                }
            }
        };
        parallel::map((0..shapes.len()).collect(), code).into_iter().collect()
    }

    /// `None` if the series has been coded without its grid, since its neighbours tell nothing.
    fn field<'a>(&self, series: &'a Series) -> Result<Option<Field<'a>>> {
        let (Some(layout), total) = (series.grid(), series.codes.len()) else {
            return self.code_alone(series).map(|()| None);
        };
        let sample = Sample::of_size(total, self.level.mix_references().map_or(PROBES, |_| MIX_PROBES));
        let [values, left, above, corner] =
            [0, 1, layout.longest_row(), layout.longest_row() + 1].map(|lag| sample.take(&series.codes, lag));
        if is_noise(&series.codes, layout, [&values, &left, &above]) {
            return self.code_alone(series).map(|()| None);
        }

        // The root tames the few rough places, which would otherwise decide alone.
        let detail = |point: usize| {
            let around = [values[point], left[point], above[point], corner[point]];
            let detail = (around[0] as i64 - around[1] as i64 - around[2] as i64 + around[3] as i64) as f32;
            if series.gaps && around.contains(&0) { 0.0 } else { detail.abs().sqrt().copysign(detail) }
        };
        let mut signature: Vec<f32> = (0..values.len()).map(detail).collect();
        let length = dot(&signature, &signature).sqrt().max(1.0);
        let is_telling = signature.iter().filter(|&&detail| detail != 0.0).count() >= PROBES / 8;
        signature.iter_mut().for_each(|detail| *detail = if is_telling { *detail / length } else { 0.0 });
        Ok(Some(Field { series: self.ranked_if_sparse(series, &values)?, layout, signature }))
    }

    /// Many fields use few of their possible values, and their ranks are then much smoother.
    pub(super) fn ranked_if_sparse(&self, series: &Series, sample: &[u64]) -> Result<Series> {
        let (codec, inputs, total) = (Tokenize::sorted(), from_ref(&series.edge), series.codes.len());
        let unranked = || series.part(series.edge.clone());
        let Some(used) = tokenize::used(&series.codes, total / 6) else { return unranked() };
        // What a value's distance to the next that is used would waste in each point.
        let spacing = |&value: &u64| {
            let place = used.partition_point(|&other| other < value);
            let (low, high) = (
                place.saturating_sub(1).max(usize::from(series.gaps)).min(place),
                (place + 1).min(used.len() - 1),
            );
            if value == 0 && series.gaps || low == high {
                0.0
            } else {
                log2((used[high] - used[low]) as f32 / (high - low) as f32)
            }
        };
        // Only points that differ from their neighbours pay it.
        let moving = sample.windows(2).filter(|pair| pair[0] != pair[1]).map(|pair| spacing(&pair[1]));
        let gain = moving.sum::<f32>() / sample.len() as f32;
        let entry = log2(1.0 + used[used.len() - 1] as f32 / used.len() as f32) + 1.0;
        if gain * total as f32 * 0.7 < entry * used.len() as f32 + 200.0 || gain < RANK_GAIN {
            return unranked();
        }
        let outputs = self.builder.apply(&codec, inputs, &[])?;
        self.code_alone(&Series::counting(outputs[0].clone())?)?;
        Ok(Series { gaps: series.gaps && used[0] == 0, ..series.part(outputs[1].clone())? })
    }

    /// Gives the field's shape, if it has gaps.
    fn code_field<'a>(
        &self,
        field: &Field<'a>,
        candidates: Vec<&Field>,
    ) -> Result<Option<(Edge, &'a Layout)>> {
        let (series, layout) = (&field.series, field.layout);
        let signatures: Vec<&[f32]> = candidates.iter().map(|other| &other.signature[..]).collect();
        let (most, least) =
            self.level.mix_references().map_or((1, LEAST_CORRELATION), |most| (most, MIX_CORRELATION));
        let chosen = references::choose(&field.signature, &signatures, most, least);
        let read: Vec<&Series> = chosen.into_iter().map(|place| &candidates[place].series).collect();
        let copy =
            |other: &&Series| self.builder.split_given::<0>(&CopyOf, &series.edge, from_ref(&other.edge));
        if read.first().is_some_and(|other| copy(other).is_ok()) {
            return Ok(None);
        }
        Ok(self.code_points(series, layout, &read)?.map(|shape| (shape, layout)))
    }

    /// Predicts and reduces points, and gives their presence if they have gaps.
    fn code_points(&self, series: &Series, layout: &Layout, read: &[&Series]) -> Result<Option<Edge>> {
        let (edge, context) = (&series.edge, read.iter().map(|other| other.edge.clone()).collect::<Vec<_>>());
        let codec =
            Grid::new(layout.clone()).with_gaps(series.gaps, read.first().is_some_and(|other| other.gaps));
        let plain = self.code_plainly(&codec, edge, layout, &context[..read.len().min(1)])?;
        if self.level.mix_references().is_none() {
            return Ok(plain);
        }
        // The plain way is quick beside mixing, and wins on fields that are tiny or flat.
        let (size, first) = (self.builder.size_below(edge), self.builder.retract(edge));
        let gaps = [&series].into_iter().chain(read).map(|field| field.gaps);
        let [bytes, presence] =
            self.builder.split_given(&GridMix::new(layout.clone()).with_gaps(gaps), edge, &context)?;
        self.builder.store(&bytes)?;
        let (mut kept, mut dropped) = (self.unless_empty(presence)?, plain);
        if self.builder.size_below(edge) >= size {
            self.builder.reinstate(first);
            (kept, dropped) = (dropped, kept);
        }
        dropped.iter().try_for_each(|presence| self.builder.store(presence)).map(|()| kept)
    }

    fn unless_empty(&self, presence: Edge) -> Result<Option<Edge>> {
        match presence.stream().is_empty() {
            true => self.builder.pool(&presence).map(|()| None),
            false => Ok(Some(presence)),
        }
    }

    /// [`Self::code_points`] without mixing.
    fn code_plainly(
        &self,
        codec: &Grid,
        edge: &Edge,
        layout: &Layout,
        context: &[Edge],
    ) -> Result<Option<Edge>> {
        let [residuals, presence] = self.builder.split_given(codec, edge, context)?;
        let presence = self.unless_empty(presence)?;
        let [coded, bytes] =
            self.builder.split_given(&Surround::new(layout.forwards()), &residuals, presence.as_slice())?;
        self.builder.store(&bytes)?;
        let flags = coded.stream().numbers()?;
        let row_length = layout.longest_row().div_ceil(64);
        let layout = flags.len().is_multiple_of(row_length).then(|| Layout::rectangle(row_length));
        self.code_alone(&Series { layout, ..Series::counting(coded.clone())? }).map(|()| presence)
    }
}

/// Whether a field's points are no nearer to their neighbours than to any others, and cost less than their
/// differences. The lists hold the probed points, and those to their left and above them.
fn is_noise(codes: &Numbers, layout: &Layout, [values, left, above]: [&[u64]; 3]) -> bool {
    let (gain, error) = nearness(values, [left, above]);
    if gain - 3.0 * error >= LEAST_NEARNESS {
        return false;
    }
    let steps: Vec<u64> =
        values.iter().zip(left).map(|(a, b)| a.wrapping_sub(*b).wrapping_add(BIAS)).collect();
    if Estimate::new(values, codes.len()).bits >= Estimate::new(&steps, codes.len()).bits {
        return false;
    }
    // Between far clusters, such as floats of both signs, distances vary so much that a few probes
    // often show a gain by chance.
    gain < LEAST_NEARNESS || {
        let sample = Sample::of_size(codes.len(), SURE_PROBES);
        let [values, left, above] = [0, 1, layout.longest_row()].map(|lag| sample.take(codes, lag));
        nearness(&values, [&left, &above]).0 < LEAST_NEARNESS
    }
}

/// How many bits shorter a value's distance is to the nearer kind of neighbour than to a far value, on
/// average; and the standard error of that.
fn nearness(values: &[u64], neighbours: [&[u64]; 2]) -> (f32, f32) {
    let length = |a: u64, b: u64| i64::from(64 - a.abs_diff(b).leading_zeros());
    let far = values.iter().cycle().skip(values.len() / 3);
    let far: Vec<i64> = values.iter().zip(far).map(|(&value, &far)| length(value, far)).collect();
    let sums = |near: &[u64]| {
        let gains = values.iter().zip(near).zip(&far).map(|((&value, &near), far)| far - length(value, near));
        gains.fold((0, 0), |(sum, squares), gain| (sum + gain, squares + gain * gain))
    };
    let ((sum, squares), count) = (sums(neighbours[0]).max(sums(neighbours[1])), values.len() as i64);
    // A nearly flat field has no long distances, but its flat parts still cost the grid next to nothing.
    let credit = (count - far.iter().sum::<i64>()).max(0);
    let variance = (count * squares - sum * sum) as f32 / (count * count) as f32;
    ((sum + credit) as f32 / count as f32, (variance / count as f32).sqrt())
}
