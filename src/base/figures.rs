//! Numbers as people read them.

/// With commas between the thousands.
pub(crate) fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

/// A number of things, such as `1 shard` or `2,000 vertices`.
pub(crate) fn counted(number: u64, one: &str, several: &str) -> String {
    format!("{} {}", grouped(number), if number == 1 { one } else { several })
}

/// A whole number in full, and any other to four digits.
pub(crate) fn decimal(number: f64) -> String {
    match number {
        ..0.0 => format!("-{}", decimal(-number)),
        ..1e15 if number.fract() == 0.0 || number >= 1e3 => grouped(number.round() as u64),
        1e-4..1e3 => format!("{number:.0$}", (3.0 - number.log10().floor()) as usize)
            .trim_end_matches('0')
            .trim_end_matches('.')
            .into(),
        _ => format!("{number:.3e}"),
    }
}
