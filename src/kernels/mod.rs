//! The hot loops on inputs in memory, for `benches/kernels.rs`. They are no part of the API.
#![allow(missing_docs)]

use std::fmt::Write;

use crate::access::buckets::{counters, sieve};
use crate::base::context::Resources;
use crate::base::sort::radix;
use crate::base::{Context, Meter, Result, vectorized};
use crate::input::table;
use crate::programs::cores::h_index::h_index;
use crate::store::format::codec::{self, MOST_ENTRIES, OVERRUN, Piece, SLACK};
use crate::store::format::pages::{PAGE, PAYLOAD};

/// One run of a loop over `elements` elements. It returns something that depends on the work.
pub struct Kernel {
    pub name: String,
    pub elements: u64,
    pub run: Box<dyn FnMut() -> u64>,
}

fn kernel(name: impl Into<String>, elements: usize, run: impl FnMut() -> u64 + 'static) -> Kernel {
    Kernel { name: name.into(), elements: elements as u64, run: Box::new(run) }
}

/// Scattered numbers of `bits` bits.
fn numbers(count: usize, bits: u32) -> Vec<u64> {
    let scramble = |value: u64| (value ^ value >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (1..=count as u64).map(|i| scramble(scramble(i)) >> (64 - bits)).collect()
}

fn narrow(numbers: Vec<u64>) -> Vec<u32> {
    numbers.into_iter().map(|number| number as u32).collect()
}

pub fn all() -> Result<Vec<Kernel>> {
    let mut kernels = vec![parser()?, sort()];
    kernels.extend([4, 1000].into_iter().flat_map(codec));
    kernels.extend([16, 4000].map(h_index_of));
    kernels.push(peeling());
    Ok(kernels)
}

fn parser() -> Result<Kernel> {
    const ROWS: usize = 15_000;
    let mut text = String::new();
    for pair in numbers(2 * ROWS, 22).chunks(2) {
        let _ = writeln!(text, "{}\t{}", pair[0], pair[1]);
    }
    Ok(kernel("parser", ROWS, table::kernel(&*Context::new(&Resources::new())?, text.as_bytes())?))
}

/// A bucket of arcs. The time includes copying them in.
fn sort() -> Kernel {
    let unsorted = numbers(1 << 18, 33);
    let (mut keys, mut spare, meter) = (unsorted.clone(), unsorted.clone(), Meter::default());
    kernel("sort", unsorted.len(), move || {
        keys.copy_from_slice(&unsorted);
        radix::sort(&meter, &mut keys, &mut spare, 0, 0..33).map_or(0, |(sorted, _)| sorted[0])
    })
}

fn codec(len: usize) -> [Kernel; 2] {
    let mut list = narrow(numbers(len, 22));
    list.sort_unstable();
    list.dedup();
    let (len, mut page) = (list.len(), [0; PAGE]);
    let encode = move |page: &mut _| vectorized!(|_| codec::encode(0, &list, &[], page, 0, PAYLOAD - OVERRUN).1);
    encode(&mut page);
    let mut out = vec![0; MOST_ENTRIES + SLACK];
    let decode = move || {
        let piece = Piece::at(std::hint::black_box(&page), 0, 0);
        vectorized!(|cpu| piece?.decode(cpu, u32::MAX, &mut out)).unwrap_or(0) as u64
    };
    [
        kernel(format!("encode/{len}"), len, move || encode(&mut page) as u64),
        kernel(format!("decode/{len}"), len, decode),
    ]
}

fn h_index_of(degree: usize) -> Kernel {
    let values = narrow(numbers(degree, degree.ilog2() + 1));
    let cap = h_index(values.iter().copied(), u32::MAX) + 2;
    kernel(format!("h-index/{degree}"), degree, move || {
        h_index(std::hint::black_box(&values).iter().copied(), cap).into()
    })
}

/// Sieving a job's neighbours, and counting down the half that may be alive.
fn peeling() -> Kernel {
    let neighbors = narrow(numbers(1 << 15, 18));
    let (mut degrees, mut alive) = (vec![u32::MAX; 1 << 17], neighbors.clone());
    kernel("peeling", neighbors.len(), move || {
        let count = vectorized!(|cpu| sieve::sieve(cpu, &neighbors, 1 << 17..1 << 18, &mut alive));
        let mut reached = 0;
        counters::count_down(&mut degrees, &alive[..count], 1, |_| reached += 1);
        reached
    })
}
