//! The sweeps over one level: local moving, refinement and contraction.
//!
//! A vertex of strength k gains t - price · k · K by joining a group of strength K to which its ties weigh t.

use crate::access::derive::contracted::{Contraction, TieReader};
use crate::access::{RowFile, RowWindow, RowWriter};
use crate::programs::common::draw;
use crate::programs::prelude::*;

/// How random the refinement is, for weights with a mean of 1.
const THETA: f64 = 0.01;
/// A gain below this share of a tie may come from rounding.
const ROUNDING: f64 = 1e-5;
/// What is left to gain after so many sweeps is gained on the next level.
const MOST_SWEEPS: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Objective {
    /// The resolution over the sum of all strengths.
    pub price: f64,
    pub seed: u64,
}

/// A community, and in the refinement a part.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Group {
    pub strength: f64,
    /// The weight of its ties to the current vertex, and to the rest of its community.
    tie: f32,
    outward: f32,
}

pub(super) struct Sweeps<'a> {
    context: &'a Context,
    ties: TieReader<'a>,
    strengths: RowWindow<'a, f64>,
    len: u32,
    quality: Objective,
    pub communities: PagedArray<u32>,
    /// A part goes by the vertex that the others joined.
    pub parts: PagedArray<u32>,
    pub groups: PagedArray<Group>,
    /// The groups to which the current vertex is tied.
    near: PagedArray<u32>,
    /// The vertices that may want to move, and in the refinement those that have been joined.
    marked: VertexSet,
    wholes: Option<RowWriter<f64>>,
}

/// Adds up the ties of a vertex in the groups that `group_of` gives for their other ends. Returns how many it has put in `near`.
#[inline(always)]
fn gather(
    (ties, groups, near): (&mut TieReader, &mut PagedArray<Group>, &mut PagedArray<u32>),
    (vertex, wanted): (u32, Wanted),
    mut group_of: impl FnMut(u32) -> Result<Option<u32>>,
) -> Result<u32> {
    let mut count = 0u32;
    ties.for_each(
        vertex,
        wanted,
        #[inline(always)]
        |other, weight| {
            let Some(number) = group_of(other)? else { return Ok(()) };
            let tie = &mut groups.at(number)?.tie;
            near.set(count, number)?;
            (count, *tie) = (count + u32::from(*tie == 0.0), *tie + (weight as f32).max(f32::MIN_POSITIVE));
            Ok(())
        },
    )?;
    Ok(count)
}

impl<'a> Sweeps<'a> {
    /// It takes the free memory. No vertex has more than the `longest` number of `ties`.
    pub fn new(
        context: &'a Context,
        (ties, longest): (TieReader<'a>, u32),
        strengths: &'a RowFile<f64>,
        start: Option<RowFile<u32>>,
        quality: Objective,
    ) -> Result<Self> {
        let len = strengths.len as u32;
        let (mut strengths, marked, wholes) =
            (RowWindow::new(context, strengths)?, context.vertex_set(len)?, Some(RowWriter::new(context)?));
        let words = PagedArray::<u32>::claim;
        let claims = [words(len, 8), words(len, 4), PagedArray::<Group>::claim(len, 8), words(longest + 1, 1)];
        let [communities, parts, groups, near] = share_out(context.budget.free() - RowWindow::<f64>::BYTES, claims);
        let (mut communities, parts) =
            (PagedArray::new(context, len, communities)?, PagedArray::new(context, len, parts)?);
        let (mut groups, near) =
            (PagedArray::<Group>::new(context, len, groups)?, PagedArray::new(context, longest + 1, near)?);
        let mut start = start.as_ref().map(|start| RowWindow::new(context, start)).transpose()?;
        for vertex in 0..len {
            let community = start.as_mut().map_or(Ok(vertex), |start| start.get(vertex))?;
            communities.set(vertex, community)?;
            groups.at(community)?.strength += strengths.get(vertex)?;
        }
        Ok(Self { context, ties, strengths, len, quality, communities, parts, groups, near, marked, wholes })
    }

    /// Moves each vertex to the community that gains most, and looks again at its neighbours outside that.
    pub fn move_vertices(&mut self, tally: &mut Tally) -> Result<()> {
        let Self {
            context,
            ties,
            strengths,
            len,
            quality: Objective { price, seed },
            communities,
            groups,
            near,
            marked,
            ..
        } = self;
        marked.fill();
        for _ in 0..MOST_SWEEPS {
            ties.begin(context, &tally.stage());
            let (mut ahead, mut unused, mut visited, mut moved) = (0..u32::MAX, 0..*len, 0, 0);
            while let Some(vertex) = marked.pop_from(&mut ahead) {
                let count = gather((ties, groups, near), (vertex, Wanted::Members(marked)), |other| {
                    communities.get(other).map(Some)
                })?;
                let (own, strength) = (communities.get(vertex)?, strengths.get(vertex)?);
                let (home, cost) = (groups.at(own)?, *price * strength);
                let tie = f64::from(std::mem::take(&mut home.tie));
                let (mut best, mut most) = (own, tie * (1.0 + ROUNDING) - cost * (home.strength - strength));
                let is_shared = home.strength > strength * (1.0 + ROUNDING);
                for place in 0..count {
                    let number = near.get(place)?;
                    let group = groups.at(number)?;
                    let tie = f64::from(std::mem::take(&mut group.tie)) * (1.0 - 1e-12 * draw(*seed, vertex, number));
                    let gain = if number == own { most } else { tie - cost * group.strength };
                    (best, most) = if gain > most { (number, gain) } else { (best, most) };
                }
                while let Some(number) = (most < 0.0 && is_shared).then(|| unused.next()).flatten() {
                    (best, most) =
                        if groups.get(number)?.strength < ROUNDING * strength { (number, 0.0) } else { (best, most) };
                }
                visited += 1;
                if best != own {
                    groups.at(own)?.strength -= strength;
                    groups.at(best)?.strength += strength;
                    communities.set(vertex, best).map(|()| moved += 1)?;
                    ties.for_each(
                        vertex,
                        Wanted::NONE,
                        #[inline(always)]
                        |other, _| {
                            communities.get(other).map(|theirs| marked.extend((theirs != best).then_some(other)))
                        },
                    )?;
                }
            }
            tally.end_iteration(visited, moved)?;
            if marked.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// Makes each vertex a part. One that is still alone at its turn joins a part of its community, by chance and mostly the best.
    /// Both must be well connected to the rest of that community.
    pub fn refine(&mut self) -> Result<()> {
        let Self {
            context,
            ties,
            strengths,
            len,
            quality: Objective { price, seed },
            communities,
            parts,
            groups,
            near,
            marked,
            ..
        } = self;
        let Some(mut wholes) = self.wholes.take() else { return Ok(()) };
        (0..*len).try_for_each(|vertex| wholes.push(groups.get(communities.get(vertex)?)?.strength))?;
        ties.begin(context, "refining");
        for vertex in 0..*len {
            let (own, mut outward) = (communities.get(vertex)?, 0.0);
            ties.for_each(
                vertex,
                Wanted::ALL,
                #[inline(always)]
                |other, weight| {
                    communities.get(other).map(|theirs| outward += weight * f64::from(u8::from(theirs == own)))
                },
            )?;
            groups.set(vertex, Group { strength: strengths.get(vertex)?, tie: 0.0, outward: outward as f32 })?;
            parts.set(vertex, vertex)?;
        }
        marked.clear();
        ties.begin(context, "refining");
        let wholes = wholes.finish()?;
        let mut wholes = RowWindow::new(context, &wholes)?;
        for vertex in 0..*len {
            let (whole, alone, own) = (wholes.get(vertex)?, groups.get(vertex)?, communities.get(vertex)?);
            let is_well_connected = |part: &Group| {
                f64::from(part.outward) * (1.0 + ROUNDING) >= *price * part.strength * (whole - part.strength)
            };
            if marked.contains(vertex) || alone.outward == 0.0 || !is_well_connected(&alone) {
                continue;
            }
            let part_of = |other| if communities.get(other)? == own { parts.get(other).map(Some) } else { Ok(None) };
            // Each part is chosen with odds of exp(gain / θ). `odds` is their sum so far, over those of the `most` that any gains.
            let (mut chosen, mut most, mut odds) = (None, 0.0f64, 0.0);
            for place in 0..gather((ties, groups, near), (vertex, Wanted::ALL), part_of)? {
                let number = near.get(place)?;
                let part = groups.at(number)?;
                let tie = std::mem::take(&mut part.tie);
                let gain = f64::from(tie) - *price * alone.strength * part.strength;
                if gain > 0.0 && gain > most - 20.0 * THETA && is_well_connected(part) {
                    let lower = if odds == 0.0 { 0.0 } else { (-(gain - most).abs() as f32 / THETA as f32).exp() };
                    let own_odds = if gain > most { 1.0 } else { lower };
                    (odds, most) = if gain > most { (odds * lower + 1.0, gain) } else { (odds + lower, most) };
                    chosen = if draw(!*seed, vertex, number) * f64::from(odds) < own_odds.into() {
                        Some((number, tie))
                    } else {
                        chosen
                    };
                }
            }
            if let Some((number, tie)) = chosen {
                let part = groups.at(number)?;
                (part.strength, part.outward) =
                    (part.strength + alone.strength, part.outward + alone.outward - 2.0 * tie);
                marked.add(number);
                parts.set(vertex, number)?;
            }
        }
        Ok(())
    }

    /// Gives the ties between the parts, which by now have their new numbers.
    pub fn contract(self, contraction: &mut Contraction) -> Result<()> {
        let Self { context, mut ties, len, mut parts, mut groups, mut near, .. } = self;
        ties.begin(context, "contracting");
        for vertex in 0..len {
            let own = parts.get(vertex)?;
            let other_part = |other| parts.get(other).map(|part| (part != own).then_some(part));
            let (count, mut add) =
                (gather((&mut ties, &mut groups, &mut near), (vertex, Wanted::ALL), other_part)?, contraction.of(own));
            near.for_each(0..count.into(), |part| add(part, std::mem::take(&mut groups.at(part)?.tie)))?;
        }
        Ok(())
    }
}
