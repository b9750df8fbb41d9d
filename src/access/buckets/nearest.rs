//! Vertices by a distance that only falls, the nearest first and one at a time: the heap of Dijkstra's algorithm.

use bytemuck::{Pod, Zeroable};

use crate::access::column::paged::{PagedArray, share_out};
use crate::base::{Context, Result};

/// Each node of the heap has so many children.
const FAN: u32 = 4;
const TAKEN: u32 = u32::MAX;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Offer {
    distance: f64,
    /// In the heap, the vertex. For a vertex, 0 before its first offer, then one more than its place in the heap, and at last `TAKEN`.
    link: u32,
    _padding: u32,
}

pub(crate) struct Nearest {
    best: PagedArray<Offer>,
    heap: PagedArray<Offer>,
    len: u32,
}

impl Nearest {
    pub const BYTES_PER_VERTEX: usize = 2 * size_of::<Offer>();

    /// It takes at most `bytes`, which are enough for two paged arrays.
    pub fn new(context: &Context, vertices: u32, bytes: usize) -> Result<Self> {
        let [best, heap] = share_out(bytes, [3, 1].map(|weight| PagedArray::<Offer>::claim(vertices, weight)));
        Ok(Self {
            best: PagedArray::new(context, vertices, best)?,
            heap: PagedArray::new(context, vertices, heap)?,
            len: 0,
        })
    }

    /// Offers a distance to a vertex. Returns the least that it had before, which is infinite at first, unless it has been taken.
    #[inline(always)]
    pub fn offer(&mut self, vertex: u32, distance: f64) -> Result<Option<f64>> {
        let Offer { distance: known, link, .. } = self.best.get(vertex)?;
        let known = if link == 0 { f64::INFINITY } else { known };
        if distance < known && link != TAKEN {
            self.len += u32::from(link == 0);
            self.rise(if link == 0 { self.len - 1 } else { link - 1 }, Offer { distance, link: vertex, _padding: 0 })?;
        }
        Ok((link != TAKEN).then_some(known))
    }

    /// Takes the nearest vertex, whose distance is then final.
    pub fn take(&mut self) -> Result<Option<(u32, f64)>> {
        let Some(len) = self.len.checked_sub(1) else { return Ok(None) };
        let (nearest, last, mut hole) = (self.heap.get(0u32)?, self.heap.get(len)?, 0u32);
        self.len = len;
        while let Some(first) =
            hole.checked_mul(FAN).and_then(|before| before.checked_add(1)).filter(|&first| first < len)
        {
            let mut least = (first, self.heap.get(first)?);
            for place in first + 1..first.saturating_add(FAN).min(len) {
                let child = self.heap.get(place)?;
                least = if child.distance < least.1.distance { (place, child) } else { least };
            }
            if least.1.distance >= last.distance {
                break;
            }
            self.put(std::mem::replace(&mut hole, least.0), least.1)?;
        }
        self.put(hole, last)?;
        self.best.at(nearest.link)?.link = TAKEN;
        Ok(Some((nearest.link, nearest.distance)))
    }

    /// The distance of a vertex that has had an offer.
    #[inline(always)]
    pub fn distance(&mut self, vertex: u32) -> Result<f64> {
        self.best.get(vertex).map(|best| best.distance)
    }

    /// Doing this for each vertex that was taken readies it for another search.
    pub fn forget(&mut self, vertex: u32) -> Result<()> {
        self.best.set(vertex, Offer::zeroed())
    }

    fn rise(&mut self, mut place: u32, offer: Offer) -> Result<()> {
        while let Some(above) = place.checked_sub(1).map(|before| before / FAN) {
            let parent = self.heap.get(above)?;
            if parent.distance <= offer.distance {
                break;
            }
            self.put(std::mem::replace(&mut place, above), parent)?;
        }
        self.put(place, offer)
    }

    #[inline(always)]
    fn put(&mut self, place: u32, offer: Offer) -> Result<()> {
        self.heap.set(place, offer).and_then(|()| self.best.set(offer.link, Offer { link: place + 1, ..offer }))
    }
}
