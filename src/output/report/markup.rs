//! What all figures share: escaped text, colours, and the opening tag.

use std::fmt::{self, Write};

/// Appends to a `String`, which cannot fail.
macro_rules! put {
    ($out:expr, $($text:tt)*) => {{
        let _ = std::fmt::Write::write_fmt(&mut *$out, format_args!($($text)*));
    }};
}

pub(crate) use put;

pub(crate) const INK: &str = "#222";
/// Two of Okabe and Ito's colours, which colour-blind readers tell apart.
pub(crate) const BLUE: &str = "#0072b2";
pub(crate) const VERMILION: &str = "#d55e00";

/// Stops along Matplotlib's plasma and viridis. Both grow steadily lighter, so they also serve in grey. The lightest
/// stop of each is left out, since it would vanish on white.
pub(crate) const PLASMA: Ramp =
    Ramp([0x0d0887, 0x46039f, 0x7201a8, 0x9c179e, 0xbd3786, 0xd8576b, 0xed7953, 0xfb9f3a, 0xfdca26]);
pub(crate) const VIRIDIS: Ramp =
    Ramp([0x440154, 0x482878, 0x3e4989, 0x31688e, 0x26828e, 0x1f9e89, 0x35b779, 0x6ece58, 0xb5de2b]);

pub(crate) struct Ramp([u32; 9]);

impl Ramp {
    /// The colour at a place from 0 to 1.
    pub fn at(&self, place: f64) -> String {
        let place = place.clamp(0.0, 1.0) * 8.0;
        let stop = (place as usize).min(7);
        let [low, high] = [stop, stop + 1].map(|stop| self.0[stop].to_be_bytes().map(f64::from));
        let [r, g, b] = [1, 2, 3].map(|at| (low[at] + (high[at] - low[at]) * (place - stop as f64)).round() as u8);
        format!("#{r:02x}{g:02x}{b:02x}")
    }
}

/// The user's text as the content of an element or an attribute, cut after so many characters. Characters that XML
/// forbids, or that would reorder the text around them, are spelled out.
pub(crate) struct Escaped<'a>(pub &'a str, pub usize);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (at, character) in self.0.chars().enumerate() {
            match character {
                _ if at == self.1 => return f.write_char('…'),
                '&' => f.write_str("&amp;"),
                '<' => f.write_str("&lt;"),
                '>' => f.write_str("&gt;"),
                '"' => f.write_str("&quot;"),
                ..' '
                | '\u{7f}'..='\u{9f}'
                | '\u{202a}'..='\u{202e}'
                | '\u{2066}'..='\u{2069}'
                | '\u{fffe}'
                | '\u{ffff}' => character.escape_default().fmt(f),
                _ => f.write_char(character),
            }?;
        }
        Ok(())
    }
}

/// About how wide the user's text is when it is cut after `longest` characters.
pub(crate) fn text_width(text: &str, longest: usize) -> f64 {
    let width = |(at, character): (usize, char)| match character {
        _ if at == longest || character.len_utf8() > 2 => 14.0,
        'M' | 'W' | 'm' | 'w' | '@' | '%' => 13.0,
        'f' | 'i' | 'j' | 'l' | 'r' | 't' | 'I' | ' ' | '.' | ',' | ':' | '-' => 4.8,
        _ if character.is_uppercase() => 10.4,
        _ if character.is_control() => 40.0,
        _ => 8.0,
    };
    text.chars().take(longest + 1).enumerate().map(width).sum()
}

/// A coordinate, to a tenth of a pixel and with no needless digit.
pub(crate) struct Px(pub f64);

impl fmt::Display for Px {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        ((self.0 * 10.0).round() / 10.0).fmt(f)
    }
}

/// Styles are attributes throughout, so that a figure looks the same on its own and in a drawing program.
pub(crate) fn open_svg(out: &mut String, [width, height]: [f64; 2], description: &str) {
    put!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" "#
    );
    put!(
        out,
        r#"role="img" aria-label="{description}" font-family="Helvetica,Arial,sans-serif" font-size="14" fill="{INK}">"#
    );
    put!(out, r##"<rect width="{width}" height="{height}" fill="#fff"/>"##);
}

/// Text whose middle is at the height given. `anchor` is `start`, `middle` or `end`, and `markup` is not escaped.
pub(crate) fn label(out: &mut String, [x, y]: [f64; 2], anchor: &str, markup: impl fmt::Display) {
    put!(out, r#"<text x="{}" y="{}" text-anchor="{anchor}">{markup}</text>"#, Px(x), Px(y + 4.8));
}

/// `style` is a list of attributes, or empty.
pub(crate) fn circle(out: &mut String, [x, y]: [f64; 2], radius: f64, style: &str) {
    let blank = if style.is_empty() { "" } else { " " };
    put!(out, r#"<circle cx="{}" cy="{}" r="{}"{blank}{style}/>"#, Px(x), Px(y), Px(radius));
}

pub(crate) fn line(out: &mut String, points: impl IntoIterator<Item = [f64; 2]>, style: &str) {
    put!(out, r#"<polyline fill="none" {style} points=""#);
    points.into_iter().for_each(|[x, y]| put!(out, "{},{} ", Px(x), Px(y)));
    out.push_str("\"/>");
}

/// An upright bar with the `color` of each place from 0, at the bottom, to 1. Each tick has its place.
pub(crate) fn color_bar(
    out: &mut String,
    [x, top]: [f64; 2],
    height: f64,
    color: impl Fn(f64) -> String,
    ticks: impl IntoIterator<Item = (f64, String)>,
) {
    const WIDTH: f64 = 14.0;

    out.push_str(r#"<g shape-rendering="crispEdges">"#);
    for step in 0..height as u32 {
        let (y, fill) = (top + f64::from(step), color(1.0 - (f64::from(step) + 0.5) / height));
        // Each strip lies over the rest of the bar, so no seam shows at any scale.
        put!(out, r#"<rect x="{x}" y="{y}" width="{WIDTH}" height="{}" fill="{fill}"/>"#, top + height - y);
    }
    out.push_str("</g>");
    for (place, text) in ticks {
        let y = top + height * (1.0 - place);
        line(out, [[x + WIDTH, y], [x + WIDTH + 4.0, y]], &format!(r#"stroke="{INK}""#));
        label(out, [x + WIDTH + 8.0, y], "start", text);
    }
}
