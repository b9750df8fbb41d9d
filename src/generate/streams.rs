//! The graphs that can be made block by block.

use std::ops::Range;

use super::random::{Random, mix, scale};

fn block_of(number: u64, size: u64, total: u64) -> Range<u64> {
    number * size..total.min((number + 1).saturating_mul(size))
}

/// The Graph500 graph: each edge picks a quadrant of the adjacency matrix `scale` times. Loops and repeats are kept.
pub(crate) struct Kronecker {
    pub scale: u32,
    pub edges: u64,
    pub seed: u64,
}

impl Kronecker {
    /// The quadrants have the chances 0.57, 0.19, 0.19 and 0.05. These are their running sums, of 2^16.
    const SUMS: [u16; 3] = [37_356, 49_807, 62_259];

    /// A permutation of the ids, so that an id tells nothing of its degree. Each step can be undone.
    fn shuffle(&self, keys: [u64; 3], id: u64) -> u64 {
        keys.iter().fold(id, |id, key| {
            let id = id.wrapping_mul(key | 1).wrapping_add(key >> 24) & u64::MAX >> (64 - self.scale);
            id ^ id >> self.scale.div_ceil(2)
        })
    }
}

impl EdgeStream for Kronecker {
    fn blocks(&self) -> u64 {
        self.edges.div_ceil(BLOCK)
    }

    fn block(&self, number: u64, mut emit: impl FnMut(u64, u64)) {
        let mut random = Random::new(self.seed, number);
        let keys = [1, 2, 3].map(|round| mix(mix(self.seed).wrapping_add(round)));
        let mask = u64::MAX >> (64 - self.scale);
        for _ in block_of(number, BLOCK, self.edges) {
            let (mut source, mut target) = (0u64, 0u64);
            for _ in 0..self.scale.div_ceil(4) {
                let bits = random.bits();
                for draw in [0, 16, 32, 48].map(|shift| (bits >> shift) as u16) {
                    let [second, third, fourth] = Self::SUMS.map(|sum| draw >= sum);
                    (source, target) =
                        (source << 1 | u64::from(third), target << 1 | u64::from(second ^ third ^ fourth));
                }
            }
            emit(self.shuffle(keys, source & mask), self.shuffle(keys, target & mask));
        }
    }
}

/// Preferential attachment: each new vertex links to `links` earlier ends of edges, which picks vertices by degree.
///
/// As Sanders and Schulz showed, the list of ends need not be kept: a hash of an edge's number tells which end it
/// copies, so any end can be traced back. As in Bollobás and Riordan's form of the model, a few loops and repeats occur.
pub(crate) struct BarabasiAlbert {
    pub vertices: u64,
    pub links: u64,
    pub seed: u64,
}

impl EdgeStream for BarabasiAlbert {
    fn blocks(&self) -> u64 {
        (self.vertices * self.links).div_ceil(BLOCK)
    }

    fn block(&self, number: u64, mut emit: impl FnMut(u64, u64)) {
        let key = mix(self.seed);
        for edge in block_of(number, BLOCK, self.vertices * self.links) {
            // Even ends are sources, which are known; odd ones are targets, which copy an earlier end.
            let mut end = 2 * edge + 1;
            while end % 2 == 1 {
                end = scale(mix(end ^ key), end);
            }
            emit(edge / self.links, end / 2 / self.links);
        }
    }
}

/// G(n, p): every pair of vertices is an edge with the same chance. It skips from one edge to the next.
pub(crate) struct ErdosRenyi {
    pub vertices: u64,
    pub chance: f64,
    pub seed: u64,
}

impl ErdosRenyi {
    fn pairs(&self) -> u64 {
        self.vertices * (self.vertices - 1) / 2
    }

    fn pairs_per_block(&self) -> u64 {
        (BLOCK as f64 / self.chance) as u64
    }
}

impl EdgeStream for ErdosRenyi {
    fn blocks(&self) -> u64 {
        if self.chance > 0.0 { self.pairs().div_ceil(self.pairs_per_block()) } else { 0 }
    }

    fn block(&self, number: u64, mut emit: impl FnMut(u64, u64)) {
        let (mut random, log_absent) = (Random::new(self.seed, number), (-self.chance).ln_1p());
        let mut pairs = block_of(number, self.pairs_per_block(), self.pairs());
        while let Some(pair) = pairs.nth(random.geometric(log_absent) as usize) {
            // Pairs are numbered (1, 0), (2, 0), (2, 1), (3, 0) and so on.
            let source = (8 * u128::from(pair) + 1).isqrt().div_ceil(2) as u64;
            emit(source, pair - source * (source - 1) / 2);
        }
    }
}

/// A square lattice that keeps each edge with some chance, like a road network.
pub(crate) struct Mesh {
    pub side: u64,
    pub keep: f64,
    pub seed: u64,
}

impl EdgeStream for Mesh {
    fn blocks(&self) -> u64 {
        (self.side * self.side).div_ceil(BLOCK / 2)
    }

    fn block(&self, number: u64, mut emit: impl FnMut(u64, u64)) {
        let (mut random, side) = (Random::new(self.seed, number), self.side);
        for vertex in block_of(number, BLOCK / 2, side * side) {
            for (inside, step) in [(vertex % side + 1 < side, 1), (vertex / side + 1 < side, side)] {
                if inside && random.fraction() < self.keep {
                    emit(vertex, vertex + step);
                }
            }
        }
    }
}

/// About how many edges a block has.
pub(crate) const BLOCK: u64 = 1 << 12;

pub(crate) trait EdgeStream: Sync {
    fn blocks(&self) -> u64;

    fn block(&self, number: u64, emit: impl FnMut(u64, u64));
}
