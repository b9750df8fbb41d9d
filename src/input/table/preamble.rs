//! The lines above the first row of a table: comments, empty lines and Excel's `sep=`.

use super::cells::{Line, after_mark, line_at};

#[derive(Default)]
pub(super) struct Preamble {
    pub lines: u64,
    /// From Excel's `sep=` line.
    pub separator: Option<u8>,
    /// What a comment such as SNAP's `# Nodes: 4 Edges: 5` states.
    pub edges: Option<u64>,
    /// The last comment, without its mark.
    pub comment: Option<Vec<u8>>,
    /// The first comment that an id could start like, and its line.
    pub hashtag: Option<(Vec<u8>, u64)>,
}

impl Preamble {
    /// Takes in the lines at the start of `text` that are no rows. Returns their bytes.
    pub fn skip(&mut self, text: &[u8], marks_are_ids: bool) -> usize {
        const LONGEST_KEPT: usize = 4096;

        let mut at = 0;
        while at < text.len() {
            let (line, next) = line_at(text, after_mark(text, at));
            match (Line::of(line), named_separator(line)) {
                (Line::Empty, _) => {}
                (_, None) if is_metadata(line) => {}
                (kind @ Line::Marked(rest), _) if kind.is_plain_comment() || !marks_are_ids => {
                    let kept = |text: &[u8]| [&text[..text.len().min(LONGEST_KEPT)], b"\n"].concat();
                    self.hashtag = self
                        .hashtag
                        .take()
                        .or_else(|| (!kind.is_plain_comment()).then(|| (kept(line), self.lines + 1)));
                    self.edges = stated_edges(line).or(self.edges);
                    self.comment = Some(kept(rest));
                }
                (_, separator @ Some(_)) => self.separator = separator,
                _ => break,
            }
            (at, self.lines) = (next, self.lines + 1);
        }
        at
    }
}

/// The number of edges in a comment such as SNAP's `# Nodes: 4 Edges: 5`.
pub(crate) fn stated_edges(line: &[u8]) -> Option<u64> {
    let Line::Marked(rest) = Line::of(line) else { return None };
    match String::from_utf8_lossy(rest).split_whitespace().take(5).collect::<Vec<_>>()[..] {
        ["Nodes:", _, "Edges:", edges] => edges.parse().ok(),
        _ => None,
    }
}

/// The separator in Excel's line `sep=;`.
pub(crate) fn named_separator(line: &[u8]) -> Option<u8> {
    let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, rest @ ..] = line.strip_prefix(b"\"").unwrap_or(line)
    else {
        return None;
    };
    let is_alone = rest.iter().all(|byte| byte == separator || b"\" ".contains(byte));
    (separator.is_ascii() && !separator.is_ascii_alphanumeric() && *separator != b'"' && is_alone).then_some(*separator)
}

/// Whether a line starts as `<NUMBER OF NODES>` does, above a road network in the TNTP format.
fn is_metadata(line: &[u8]) -> bool {
    let tag = line
        .strip_prefix(b"<")
        .filter(|rest| rest.contains(&b'>'))
        .and_then(|rest| rest.split(|&byte| byte == b'>').next());
    tag.is_some_and(|tag| tag.contains(&b' ') && tag.iter().all(|&byte| byte == b' ' || byte.is_ascii_uppercase()))
}
