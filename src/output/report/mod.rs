//! A profile as SVG figures, and as one HTML page.
//!
//! The markup is written directly: the page must stay small, give each vertex a tooltip, and need no plotting crate in
//! the library. Every figure has a bounded number of marks, and every text of the user's goes through `Escaped`.

/// Appends to a `String`, which cannot fail.
macro_rules! put {
    ($out:expr, $($text:tt)*) => {{
        let _ = std::fmt::Write::write_fmt(&mut *$out, format_args!($($text)*));
    }};
}

mod chart;
mod degrees;
pub(crate) mod figure;
mod markup;
mod page;
pub(crate) mod public;
mod rings;
mod shells;
mod sizes;
