//! Here steps are maintained from far fewer rows than in a release, so that small tables take both ways.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{Measure, Resources, ShardOptions, TimeOptions, Timeline};

/// Peels by the definition. A loop only adds its vertex.
fn cores(edges: &[(String, String)]) -> BTreeMap<String, u64> {
    let mut lists = BTreeMap::<_, BTreeSet<_>>::new();
    for (a, b) in edges.iter().flat_map(|(a, b)| [(a, b), (b, a)]) {
        lists.entry(a).or_default().extend((a != b).then_some(b));
    }
    let (mut cores, mut level) = (BTreeMap::new(), 0);
    while let Some((&vertex, degree)) =
        lists.iter().map(|(vertex, list)| (vertex, list.len() as u64)).min_by_key(|it| it.1)
    {
        level = degree.max(level);
        cores.insert(vertex.clone(), level);
        lists.remove(vertex);
        lists.values_mut().for_each(|list| list.retain(|other| *other != vertex));
    }
    cores
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(16) })]

    #[test]
    fn each_step_has_the_cores_of_its_rows(
        rows in prop::collection::vec((0..24i32, 0..24i32, -5..60i32), 60..200),
        (every, window) in (1..4i32, prop::option::of(25..50i32)), spelling in 0..3usize, two_mode: bool,
    ) {
        let spell = |id: i32| [id.to_string(), (id - 3).to_string(), if id == 0 { "zero".into() } else { id.to_string() }][spelling].clone();
        let folder = tempfile::tempdir().unwrap();
        let text: String = rows.iter().map(|&(a, b, time)| format!("{time},{},{}\n", spell(a), spell(b))).collect();
        std::fs::write(folder.path().join("e"), format!("at,from,to\n{text}")).unwrap();
        let time = window.into_iter().fold(TimeOptions::new("at", every.to_string()), |time, width| time.window(width.to_string()));
        let resources = Resources::new().memory(24 << 20);
        let timeline = Timeline::read(&[folder.path().join("e")], &time, &ShardOptions::new().two_mode(two_mode), &resources).unwrap();

        let (times, sides) = (BTreeSet::from_iter(rows.iter().map(|row| row.2)), if two_mode { ["from:", "to:"] } else { ["", ""] });
        let (mut until, mut maintained) = (*times.first().unwrap(), 0);
        for period in timeline.map(Result::unwrap) {
            until += every;
            let within = rows.iter().filter(|row| row.2 < until && window.is_none_or(|width| row.2 >= until - width));
            let wanted = cores(&Vec::from_iter(within.map(|&(a, b, _)| (sides[0].to_owned() + &spell(a), sides[1].to_owned() + &spell(b)))));
            let found = period.cores.iter().map(Result::unwrap).map(|(id, cells)| (id.to_string(), cells));
            let wanted = BTreeMap::from_iter(wanted.into_iter().map(|(id, core)| (id, vec![Measure::Count(core)])));
            prop_assert_eq!((period.until.to_string(), period.vertices), (until.to_string(), wanted.len() as u64));
            prop_assert_eq!(BTreeMap::from_iter(found), wanted);
            maintained += usize::from(period.is_maintained);
        }
        prop_assert!((until - every..until).contains(times.last().unwrap()) && (maintained > 0 || window.is_some()));
    }
}
