//! Numbers as people read them.

pub(super) use crate::base::figures::{counted, decimal, grouped};
pub(super) use crate::base::space::size;

/// To about three digits, such as `12.3 M`.
pub(super) fn rounded(number: f64) -> String {
    match number {
        ..1e3 => format!("{number:.0}"),
        ..1e6 => format!("{:.1} k", number / 1e3),
        ..1e9 => format!("{:.1} M", number / 1e6),
        _ => format!("{:.2} G", number / 1e9),
    }
}

pub(super) fn duration(seconds: f64) -> String {
    format!(
        "{seconds:.0$} s",
        if seconds < 0.1 {
            3
        } else if seconds < 100.0 {
            2
        } else {
            0
        }
    )
}
