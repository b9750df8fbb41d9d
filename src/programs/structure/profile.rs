//! All that a report shows of a graph. It has about the same size for any graph.
//!
//! Outliers are found as by Core-A of Shin, Eliassi-Rad and Faloutsos: degree and core number mostly put the vertices
//! in the same order, and the score of a vertex is the ratio of its two ranks.

use std::collections::BTreeMap;
use std::ops::Range;

use super::branches::{Branch, Branches, SampledNode};
use super::levels::Levels;
use super::ranks::DegreeRanks;
use super::sample::{Point, Sample, Sampler};
use super::tree::{CoreTree, TreeNode};
use crate::access::Named;
use crate::access::column::for_each_value;
use crate::base::budget::Lease;
use crate::base::sort::quick::sort_stably;
use crate::programs::prelude::*;

const TOP_VERTICES: usize = 20;
const OUTLIERS_OF_A_KIND: usize = 5;
/// The ratio of ranks from which a vertex is an outlier.
const LEAST_RATIO: f64 = 2.0;
/// This many vertices of the sample get their ids: those of highest degree.
const NAMED_IN_SAMPLE: usize = 1000;
/// An id is cut after this many characters: in a table, and in the sample.
const LONGEST_NAME: [usize; 2] = [200, 40];
/// The cells of the grid, along degrees and along core numbers.
const CELLS: [usize; 2] = [120, 80];
/// The sample, the grid and the names.
const FIXED_BYTES: usize = 1280 * KIB;

#[derive(Clone, Copy)]
pub(crate) struct Outlier {
    pub point: Point,
    /// From 1. Among ties, a vertex takes the places that bring the two closest.
    pub degree_rank: u32,
    pub core_rank: u32,
}

pub(crate) struct Profile {
    pub edges: u64,
    pub directed: bool,
    /// In a two-mode graph, the name of each side and its vertices.
    pub sides: Option<[(String, u32); 2]>,
    pub highest_degree: u32,
    pub levels: Levels,
    pub grid: Grid,
    /// Spearman's, of degree and core number, unless one of them is the same for all vertices.
    pub correlation: Option<f64>,
    /// The vertices of highest degree in the innermost core.
    pub top: Vec<Point>,
    /// Those that rank far higher by degree than by core number, and the reverse.
    pub stars: Vec<Outlier>,
    pub cliques: Vec<Outlier>,
    pub sample: Sample,
    pub groups: Vec<SampledNode>,
    pub branches: Branches,
    pub names: BTreeMap<u32, String>,
    _lease: Lease,
}

impl Profile {
    pub fn least_bytes(engine: &Engine) -> usize {
        let store = &engine.store;
        let passing = DegreeRanks::bytes(store) + Sample::bytes(store).max(Named::<u32, 1>::least_bytes(engine));
        (FIXED_BYTES + store.lists_bytes() + Levels::least_bytes(store) + passing).max(CoreTree::least_bytes(store))
    }

    pub fn new(engine: &Engine, cores: &dyn Column<u32>) -> Result<Self> {
        let Engine { context, store, .. } = engine;
        let tree = CoreTree::new(engine, cores)?;
        let (_lease, lists) = (context.budget.lease(FIXED_BYTES)?, store.lists(context)?);
        let (levels, ranks) = (Levels::count(engine, &lists, cores, Degree::Neighbors)?, DegreeRanks::new(engine)?);
        let highest_degree = store.manifest.highest_degree();

        let (mut grid, mut sampler) = (Grid::new([highest_degree, levels.highest()]), Sampler::default());
        let mut top = Best::new(TOP_VERTICES);
        let (mut stars, mut cliques) = (Best::new(OUTLIERS_OF_A_KIND), Best::new(OUTLIERS_OF_A_KIND));
        let (mut degrees, mut moments) = ([0; 4096], [0.0; 3]);
        for_each_value(cores, store.vertices(), |vertex, core| {
            if (vertex as usize).is_multiple_of(degrees.len()) {
                let count = degrees.len().min((store.vertices() - vertex) as usize);
                store.degrees.read(vertex, &mut degrees[..count])?;
            }
            let (degree, level) = (degrees[vertex as usize % degrees.len()], levels.at(core));
            let point = Point { vertex, degree, core };
            grid.add(degree, core);
            sampler.offer(point, level.shell);
            if core == levels.highest() {
                top.offer(degree.into(), vertex.into(), point);
            }

            let (by_degree, by_core) = (ranks.places(degree), level.vertices - level.shell..level.vertices);
            let ratio = |low: u32, high: u32| Some(f64::from(low) / f64::from(high)).filter(|&r| r >= LEAST_RATIO);
            if let Some(score) = ratio(by_core.start + 1, by_degree.end) {
                let outlier = Outlier { point, degree_rank: by_degree.end, core_rank: by_core.start + 1 };
                // Vertices within about a tenth of each other would be named at one place in the figure.
                let [across, upward] = [degree, core].map(|figure| (10.0 * f64::from(figure).ln()) as u64);
                stars.offer(score, across << 32 | upward, outlier);
            }
            // The members of a clique would fill the list, so shells within about a sixth of each other share an entry.
            if let Some(score) = ratio(by_degree.start + 1, by_core.end) {
                cliques.offer(
                    score,
                    (6.0 * f64::from(core).ln()) as u64,
                    Outlier { point, degree_rank: by_degree.start + 1, core_rank: by_core.end },
                );
            }
            let centered =
                |places: Range<u32>| f64::from(places.start) + f64::from(places.end) - f64::from(store.vertices());
            let (x, y) = (centered(by_degree), centered(by_core));
            moments = [moments[0] + x * y, moments[1] + x * x, moments[2] + y * y];
            Ok(())
        })?;

        let (top, stars, cliques) = (top.items(), stars.items(), cliques.items());
        let mut listed: Vec<Point> =
            stars.iter().chain(&cliques).map(|outlier| outlier.point).chain(top.clone()).collect();
        let branches = Branches::new(&tree)?;
        for &Branch { leaf: TreeNode { member: vertex, core, .. }, .. } in &branches.prominent {
            let mut degree = [0];
            store.degrees.read(vertex, &mut degree).map(|()| listed.push(Point { vertex, degree: degree[0], core }))?;
        }
        let sample = sampler.finish(engine, &lists, cores, &listed)?;
        let mut largest = sample.points.clone();
        sort_stably(&mut largest, |a, b| b.degree.cmp(&a.degree));
        largest.truncate(NAMED_IN_SAMPLE);
        let mut names = name(engine, &largest, LONGEST_NAME[1])?;
        names.append(&mut name(engine, &listed, LONGEST_NAME[0])?);

        let correlation = Some(moments[0] / (moments[1] * moments[2]).sqrt()).filter(|figure| figure.is_finite());
        let (edges, directed) = (store.manifest.edges, store.manifest.directed);
        Ok(Self {
            edges,
            directed,
            sides: store.ids.side_sizes().map(|sizes| sizes.map(|(name, size)| (name.into(), size))),
            highest_degree,
            levels,
            grid,
            correlation,
            top,
            stars,
            cliques,
            groups: SampledNode::all(&tree, &sample)?,
            branches,
            sample,
            names,
            _lease,
        })
    }
}

/// The ids of `points`, each cut to one more than `longest` characters, of which the last is then an ellipsis.
fn name(engine: &Engine, points: &[Point], longest: usize) -> Result<BTreeMap<u32, String>> {
    let mut unread = points.iter();
    let open = || {
        Named::new(engine, points.len() as u64, move |out| {
            unread.by_ref().take(out.room()).for_each(|point| out.push(point.vertex));
            Ok(())
        })
    };
    let cut = |id: String| id.char_indices().nth(longest).map_or(id.clone(), |(end, _)| format!("{}…", &id[..end]));
    Named::iter_sided(open, |vertex, [id]| (vertex, cut(id.to_string()))).collect()
}

/// The items of highest score, and one at most of each kind. Of equal ones, the first stay.
struct Best<T> {
    most: usize,
    kept: Vec<(f64, u64, T)>,
}

impl<T> Best<T> {
    fn new(most: usize) -> Self {
        Self { most, kept: Vec::new() }
    }

    #[inline]
    fn offer(&mut self, score: f64, kind: u64, item: T) {
        let is_beaten = self.kept.get(self.most - 1).is_some_and(|last| last.0 >= score);
        if is_beaten || self.kept.iter().any(|other| other.1 == kind && other.0 >= score) {
            return;
        }
        self.kept.retain(|other| other.1 != kind);
        self.kept.insert(self.kept.partition_point(|other| other.0 >= score), (score, kind, item));
        self.kept.truncate(self.most);
    }

    fn items(self) -> Vec<T> {
        self.kept.into_iter().map(|(.., item)| item).collect()
    }
}

/// The vertices that have neighbours, counted by the logarithms of their degree and their core number.
pub(crate) struct Grid {
    /// The width of a cell along each axis.
    steps: [f64; 2],
    counts: Vec<u32>,
}

impl Grid {
    fn new(highest: [u32; 2]) -> Self {
        let steps = [0, 1].map(|axis| (f64::from(highest[axis].max(1)) + 1.0).ln() / CELLS[axis] as f64);
        Self { steps, counts: vec![0; CELLS[0] * CELLS[1]] }
    }

    #[inline]
    fn cell_of(&self, degree: u32, core: u32) -> usize {
        let cell = |axis: usize, value: u32| ((f64::from(value).ln() / self.steps[axis]) as usize).min(CELLS[axis] - 1);
        cell(0, degree) * CELLS[1] + cell(1, core)
    }

    #[inline]
    fn add(&mut self, degree: u32, core: u32) {
        if degree > 0 {
            let at = self.cell_of(degree, core);
            self.counts[at] += 1;
        }
    }

    /// The middle of the whole degrees and core numbers of a cell.
    fn middle(&self, at: usize) -> [f64; 2] {
        let middle = |axis: usize, cell: usize| {
            let [least, end] = [cell, cell + 1].map(|edge| (edge as f64 * self.steps[axis]).exp().ceil());
            (least * (end - 1.0).max(least)).sqrt()
        };
        [middle(0, at / CELLS[1]), middle(1, at % CELLS[1])]
    }

    /// Where the dot is that stands for such a vertex.
    pub fn middle_of(&self, degree: u32, core: u32) -> [f64; 2] {
        self.middle(self.cell_of(degree, core))
    }

    /// The middle and the count of each cell that is not empty.
    pub fn cells(&self) -> impl Iterator<Item = ([f64; 2], u32)> {
        self.counts.iter().enumerate().filter(|(_, count)| **count > 0).map(|(at, &count)| (self.middle(at), count))
    }
}
