//! The parser, the sort, the codec, the h-index and the peeling loop, each by itself.
//!
//!     cargo bench --features kernels
//!
//! With `COREWISE_PORTABLE=1` it times the portable code instead.

use criterion::{Criterion, Throughput};

fn main() -> corewise::Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("kernels");
    for mut kernel in corewise::kernels::all()? {
        group.throughput(Throughput::Elements(kernel.elements));
        group.bench_function(&kernel.name, |bencher| bencher.iter(&mut kernel.run));
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
