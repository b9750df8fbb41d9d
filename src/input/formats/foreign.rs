//! Names the files that people pass by mistake, and says what to do with each.

use super::clues::{Clues, plain_name, starts_ignoring_case};
use crate::base::wording::{FORMAT_BINARY, FORMAT_EDGES};

pub(crate) const WORKBOOK: &str = "this is a spreadsheet workbook, which is not read; save the sheet of edges as CSV";

const EXPORT: &str = "export the edges as CSV or Parquet";
const UNPACK: &str = "unpack it, or pipe its content in as -";
const NO_GRAPH: &str = "it holds no graph that can be read";

/// How binary files start, what they are, and what to do.
const MARKS: [(&[u8], &str, &str); 22] = [
    (b"\xd0\xcf\x11\xe0", "an Excel workbook (.xls) or another Office file", "save the spreadsheet's edges as CSV"),
    (b"\x89PNG", "a PNG image", NO_GRAPH),
    (b"\xff\xd8\xff", "a JPEG image", NO_GRAPH),
    (b"GIF8", "a GIF image", NO_GRAPH),
    (b"\x7fELF", "a program", NO_GRAPH),
    (b"7z\xbc\xaf", "a 7z archive", UNPACK),
    (b"Rar!", "a RAR archive", UNPACK),
    (b"\x04\x22\x4d\x18", "compressed with LZ4", UNPACK),
    (b"\xff\x06\0\0sNaPpY", "compressed with Snappy", UNPACK),
    (b"\x1f\x9d", "compressed with compress (.Z)", UNPACK),
    (b"LZIP", "compressed with lzip", UNPACK),
    (b"\x5d\0\0\x80\0\xff", "compressed with the old .lzma format", UNPACK),
    (b"\x80\x04\x95", "a Python pickle", EXPORT),
    (b"\x80\x05\x95", "a Python pickle", EXPORT),
    (b"\x89HDF", "an HDF5 file", EXPORT),
    (b"MATLAB ", "a MATLAB file", "export the matrix in Matrix Market format"),
    (b"FEA1", "in the first version of Feather", "save it again with a recent PyArrow, which writes the second"),
    (b"ORC", "an ORC file", EXPORT),
    (b"Obj\x01", "an Avro file", EXPORT),
    (b"SQLite format", "an SQLite database", EXPORT),
    (b"RDX", "an R data file", EXPORT),
    (b"PAR1", "a Parquet file", "this build leaves out the feature `parquet`"),
];

/// Whether the name is that of a document which is a zip archive inside.
pub(crate) fn is_document(path: &str) -> bool {
    [".xlsx", ".xlsm", ".ods", ".odt", ".pptx", ".gephi"].iter().any(|end| plain_name(path).ends_with(end))
}

/// What a download that went wrong leaves in the place of a file of any format.
pub(super) fn stand_in(clues: &Clues) -> Option<String> {
    let text = clues.text.trim_start();
    if text.starts_with("version https://git-lfs.") {
        return Some("this is a Git LFS pointer, and not the file that it stands for; run `git lfs pull`".into());
    }
    let reason = text.trim_end().trim_start_matches(['0', '1', '2', '3', '4', '5', '9', ':', ' ']).to_lowercase();
    if ["not found", "page not found", "forbidden", "access denied", "too many requests"].contains(&&*reason) {
        return Some(format!(
            "this file only says {:?}, as a failed download leaves it; get it again",
            text.trim_end()
        ));
    }
    let is_page = |root: &str| {
        ["html", "head", "body", "title", "h1", "div", "table", "script", "meta"]
            .iter()
            .any(|tag| root.eq_ignore_ascii_case(tag))
    };
    let is_page = starts_ignoring_case(text, "<!doctype html")
        || clues.root_element().is_some_and(is_page) && (text.contains("</") || starts_ignoring_case(text, "<html"));
    is_page.then(|| "this is an HTML page, as a failed download leaves it; get the file itself, by its raw link".into())
}

pub(super) fn binary(clues: &Clues) -> String {
    let known = MARKS.iter().find(|(start, ..)| clues.bytes.starts_with(start));
    let named = known.map(|(_, what, advice)| format!("this is {what}; {advice}")).or_else(|| text(clues));
    named.unwrap_or_else(|| format!("this is binary data; if it is pairs of 32-bit ids, pass {FORMAT_BINARY}"))
}

/// Text that a table's reader would make nonsense of.
pub(super) fn text(clues: &Clues) -> Option<String> {
    let text = clues.text.trim_start();
    let first_row = clues.rows(&["//", "#", "/*"]).next().unwrap_or_default();
    // Rows of RDF start with a `<` too.
    let is_xml = text.starts_with("<?xml") || text.starts_with("<!") || text.contains("</");
    let what = match clues.root_element().filter(|_| is_xml) {
        Some("Workbook") => return Some(WORKBOOK.into()),
        Some(root) => format!("an XML document of <{}>, and neither GraphML nor GEXF", root.get(..40).unwrap_or(root)),
        None if text.starts_with("%PDF-") => return Some(format!("this is a PDF document; {NO_GRAPH}")),
        None if text.starts_with("{\\rtf") => return Some("this is rich text (RTF); save it as plain text".into()),
        None if ["@prefix ", "@base ", "PREFIX "].iter().any(|word| first_row.starts_with(word))
            && first_row.contains('<') =>
        {
            return Some("this is RDF in Turtle, which is not read; convert it to N-Triples".into());
        }
        None if clues.has_extension(&["lgl"]) => "in the LGL format, which is not read".into(),
        None if clues.has_extension(&["tgf"]) => "in the Trivial Graph Format, which is not read".into(),
        None if first_row == "LEDA.GRAPH" => "in LEDA's format, which is not read".into(),
        None if clues.rows(&["c"]).next().is_some_and(|row| row.starts_with("p cnf ")) => "a SAT formula".into(),
        None if first_row.starts_with("nodedef>") => "in the GDF format, which is not read".into(),
        None if starts_ignoring_case(first_row, "dl n=") || starts_ignoring_case(first_row, "dl n =") => {
            "in UCINET's DL format, which is not read".into()
        }
        None => return None,
    };
    Some(format!("this is {what}; {EXPORT}, or pass {FORMAT_EDGES} if it is a table after all"))
}
