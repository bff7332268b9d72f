//! Reads the bytes of an input and unpacks them, within what memory allows.

use std::io::{self, Read, Write};

use flate2::read::MultiGzDecoder;

use crate::base::error::{Error, Result};
use crate::base::memory::Memory;

pub(super) const GZIP_MARK: [u8; 2] = [0x1f, 0x8b];
/// Real instances unpack to at most some tens of times their size.
const MOST_EXPANSION: u64 = 300;
/// Up to this size, any expansion is harmless.
const HARMLESS_BYTES: u64 = 128 << 20;
/// The rest of the memory is for what is made of the input.
const INPUT_SHARE: f64 = 0.25;
/// Holds the objective of ten million columns, or a whole table as JSON.
const LONGEST_LINE: usize = 256 << 20;

/// How many bytes an input may come to.
pub(super) struct Allowance {
    in_memory: u64,
    plausible: u64,
    used: u64,
}

impl Allowance {
    /// For what so many `packed` bytes unpack to.
    pub fn new(packed: usize, memory: Memory) -> Self {
        Self {
            in_memory: (INPUT_SHARE * memory.bytes()) as u64,
            plausible: MOST_EXPANSION
                .saturating_mul(packed as u64)
                .max(HARMLESS_BYTES),
            used: 0,
        }
    }

    pub fn spend(&mut self, bytes: u64) -> Result<()> {
        self.used = self.used.saturating_add(bytes);
        if self.used <= self.in_memory.min(self.plausible) {
            Ok(())
        } else if self.in_memory < self.plausible {
            Err(Error::TooLarge(format!(
                "the input is over {} MB, too large for the memory available; raise the memory limit or use fewer columns",
                self.in_memory / 1_000_000
            )))
        } else {
            Err(Error::TooLarge(format!(
                "the file unpacks to over {MOST_EXPANSION} times its size, like a gzip bomb; if it is genuine, unpack it first or save it as CSV"
            )))
        }
    }

    /// Copies `source` as far as it is allowed.
    pub fn copy(&mut self, source: impl Read, sink: &mut impl Write) -> Result<()> {
        let left = self.in_memory.min(self.plausible).saturating_sub(self.used);
        self.spend(io::copy(&mut source.take(left + 1), sink)?)
    }
}

/// Collects bytes, until a line passes its limit.
#[derive(Default)]
struct Content {
    bytes: Vec<u8>,
    line_start: usize,
}

impl Write for Content {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        if self.bytes.len() - self.line_start > LONGEST_LINE {
            let cause = format!("a line is over the limit of {} MB", LONGEST_LINE >> 20);
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
        }
        let line_end = more.iter().rposition(|byte| b"\n\r".contains(byte));
        self.line_start = line_end.map_or(self.line_start, |end| self.bytes.len() + end);
        self.bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The content of `source`, which may be gzipped.
pub(super) fn unpacked(source: impl Read, memory: Memory) -> Result<Vec<u8>> {
    let mut content = Content::default();
    Allowance::new(usize::MAX, memory).copy(source, &mut content)?;
    if content.bytes.starts_with(&GZIP_MARK) {
        let packed = std::mem::take(&mut content).bytes;
        match Allowance::new(packed.len(), memory).copy(MultiGzDecoder::new(&*packed), &mut content)
        {
            Err(Error::Io(cause)) if cause.kind() != io::ErrorKind::FileTooLarge => {
                return Err(damaged_gzip(cause));
            }
            copied => copied?,
        }
    }
    refuse_other_packings(&content.bytes).map(|()| content.bytes)
}

pub(super) fn damaged_gzip(cause: io::Error) -> Error {
    Error::Invalid(format!("the gzip data is damaged or cut short: {cause}"))
}

fn refuse_other_packings(bytes: &[u8]) -> Result<()> {
    let kinds: [(&[u8], &str); 5] = [
        (
            b"\xd0\xcf\x11\xe0",
            "an old or encrypted Excel workbook; save it as .xlsx or CSV, without a password",
        ),
        (b"PAR1\x15", "a Parquet table; save it as CSV"),
        (b"BZh91AY", "packed with bzip2; unpack it, or use gzip"),
        (b"\xfd7zXZ", "packed with xz; unpack it, or use gzip"),
        (
            b"\x28\xb5\x2f\xfd",
            "packed with zstd; unpack it, or use gzip",
        ),
    ];
    match kinds.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        Some((_, kind)) => Err(Error::Invalid(format!("the file is {kind}"))),
        None => Ok(()),
    }
}
