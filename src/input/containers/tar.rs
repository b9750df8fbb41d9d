//! tar archives, read in one pass, so that they may be compressed or piped.
//!
//! The `tar` crate parses the headers. Its iterator is not used: it cannot be shared with the threads that parse a
//! member, ends a cut member without an error, and loads a name of any length.

use std::io::{self, Read};

use tar::{EntryType, Header, PaxExtensions};

use super::members::{self, ContainerKind, Member, Members, Nesting, VisitMember};
use super::role::{BLOCK, starts_tar};
use crate::base::{Context, Error, KIB, Result};
use crate::input::sink::Sink;
use crate::input::source::{Source, damaged};

/// The limit for a long name, and for the other things that an extended header says of a member.
const LONGEST_EXTENSION: u64 = 64 * KIB as u64;

pub(super) fn read(source: Source, nesting: Nesting, sink: &mut Sink) -> Result<()> {
    let name = source.name.clone();
    members::read(&mut TarArchive(source), ContainerKind::Stream, &name, nesting, sink)
}

struct TarArchive<'a>(Source<'a>);

fn damage(source: &Source, cause: impl std::fmt::Display) -> Error {
    damaged(&source.name, "the archive", cause)
}

impl Members for TarArchive<'_> {
    fn visit(&mut self, context: &Context, visit: VisitMember) -> Result<()> {
        let source = &mut self.0;
        // What extended headers have said of the next member.
        let (mut long_path, mut long_size) = (None, None);
        let mut is_closed = false;
        // Going on past the closing zeros finds archives that were joined, and has a decompressor check its sum.
        while let head @ [_, ..] = source.peek(BLOCK)? {
            if let zeros @ BLOCK.. = head.iter().take_while(|&&byte| byte == 0).count() {
                source.consume(zeros / BLOCK * BLOCK);
                is_closed = true;
                continue;
            }
            if is_closed && head.iter().all(|&byte| byte == 0) {
                break;
            }
            if !starts_tar(head) {
                return Err(damage(source, "a header is wrong"));
            }
            let header = Header::from_byte_slice(&head[..BLOCK]).clone();
            source.consume(BLOCK);
            is_closed = false;
            let mut size = header.entry_size().map_err(|cause| damage(source, cause))?;
            let mut left = size;
            match header.entry_type() {
                kind @ (EntryType::GNULongName | EntryType::XHeader) => {
                    if size > LONGEST_EXTENSION {
                        return Err(damage(source, "a header is too long"));
                    }
                    let mut text = vec![0; size as usize];
                    left -= source.fill(&mut text)? as u64;
                    if kind == EntryType::GNULongName {
                        long_path = Some(String::from_utf8_lossy(&text).trim_end_matches('\0').to_owned());
                    }
                    for record in PaxExtensions::new(&text).flatten().filter(|_| kind == EntryType::XHeader) {
                        match (record.key(), record.value()) {
                            (Ok("path"), Ok(path)) => long_path = Some(path.into()),
                            (Ok("size"), Ok(size)) => long_size = size.parse().ok(),
                            _ => {}
                        }
                    }
                }
                EntryType::GNULongLink | EntryType::XGlobalHeader => {}
                EntryType::GNUSparse => return Err(source.error("this archive holds a sparse file; unpack it first")),
                kind => {
                    let path = long_path.take().unwrap_or_else(|| String::from_utf8_lossy(&header.path_bytes()).into());
                    size = long_size.take().unwrap_or(size);
                    left = size;
                    if (kind.is_file() || kind.is_contiguous()) && !path.ends_with('/') {
                        let content = TarContent { source: &mut *source, left: &mut left };
                        let open = Box::new(|name| Source::new(context, name, content));
                        visit(Member { path: &path, size, open })?;
                    }
                }
            }
            let rest = left.saturating_add(size.wrapping_neg() % BLOCK as u64);
            if source.skip(rest)? < rest {
                break;
            }
        }
        if is_closed { Ok(()) } else { Err(damage(source, "it ends too soon")) }
    }
}

struct TarContent<'s, 'a> {
    source: &'s mut Source<'a>,
    left: &'s mut u64,
}

impl Read for TarContent<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let wanted = (*self.left).min(out.len() as u64) as usize;
        if self.source.read(&mut out[..wanted])? < wanted {
            return Err(io::Error::other(damage(self.source, "it ends too soon")));
        }
        *self.left -= wanted as u64;
        Ok(wanted)
    }
}
