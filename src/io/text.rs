//! Turns the bytes of any input into clean text: unpacked, decoded, with plain line ends.

use std::io::{BufRead, BufReader, Cursor, Read};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use flate2::read::MultiGzDecoder;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::options::ReadOptions;
use super::quote::line_at;
use super::unpack::{GZIP_MARK, damaged_gzip, unpacked};
use super::{json_table, workbook};
use crate::base::error::{Error, Result};

/// Enough of a stream to hold the first line of any certificate.
const HEAD_BYTES: u64 = 4096;

/// Lines of JSON that are read as they are needed.
pub(crate) struct Stream {
    /// How they begin.
    pub head: String,
    pub lines: Box<dyn BufRead>,
}

/// Opens `source` without holding it in memory, if it is plain or gzipped UTF-8. What an editor has
/// saved in another way is read whole.
pub(crate) fn stream(source: Box<dyn Read>) -> Result<Stream> {
    let (mut head, mut source) = peeked(source)?;
    if head.starts_with(&GZIP_MARK) {
        (head, source) = peeked(Box::new(MultiGzDecoder::new(source))).map_err(damaged_gzip)?;
    }
    if !head.starts_with(b"{\"") || head.contains(&b'\r') {
        (head, source) = peeked(Box::new(Cursor::new(read(
            source,
            &ReadOptions::default(),
            &mut Vec::new(),
        )?)))?;
    }
    Ok(Stream {
        head: String::from_utf8_lossy(&head).into_owned(),
        lines: Box::new(BufReader::new(source)),
    })
}

/// The first bytes of `source`, and all of it.
fn peeked(mut source: Box<dyn Read>) -> std::io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut head = Vec::new();
    source.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

/// The text of `source`. Guesses that the user should know of are added to `notes`.
pub(crate) fn read(
    source: impl Read,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<String> {
    read_preferring(source, options, &|_| true, notes)
}

/// The same. Of a workbook with several sheets, it takes the one whose text `is_wanted`.
pub(crate) fn read_preferring(
    source: impl Read,
    options: &ReadOptions,
    is_wanted: &dyn Fn(&str) -> bool,
    notes: &mut Vec<String>,
) -> Result<String> {
    let bytes = unpacked(source, options.memory())?;
    if bytes.starts_with(workbook::ZIP_MARK) {
        return clean(workbook::as_csv(&bytes, options, is_wanted, notes)?);
    }
    if options.sheet.is_some() {
        notes.push("the file is no workbook, so --sheet has no effect".into());
    }
    let text = decode(bytes, options.encoding, notes).and_then(clean)?;
    json_table::as_csv(&text).map_or(Ok(text), clean)
}

/// A byte-order mark decides, and else the `declared` encoding. Excel saves CSV in Windows-1252,
/// which a file is taken for if it has no letter in UTF-8.
fn decode(
    bytes: Vec<u8>,
    declared: Option<&'static Encoding>,
    notes: &mut Vec<String>,
) -> Result<String> {
    let is_ansi = !bytes.is_ascii() && bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii());
    let usual = if is_ansi { WINDOWS_1252 } else { UTF_8 };
    let (text, encoding, is_damaged) = declared.unwrap_or(usual).decode(&bytes);
    if is_damaged {
        let (line, name) = (
            line_at(&text, text.find('\u{fffd}').unwrap_or(0)),
            encoding.name(),
        );
        let cause =
            format!("this is not valid {name}; the file may be cut short, or need --encoding");
        return Err(Error::parse(line, cause));
    }
    if declared.is_none() && encoding == WINDOWS_1252 {
        notes.push("the file is not UTF-8, so its names were read as Windows-1252; --encoding selects another code page".into());
    }
    Ok(text.into_owned())
}

fn clean(mut text: String) -> Result<String> {
    // Old Windows tools end a file with Ctrl-Z, and some pad it with zeros.
    text.truncate(text.trim_end_matches(['\x1a', '\0']).len());
    if text.contains('\u{feff}') {
        text = text.replace('\u{feff}', "");
    }
    if text.contains('\r') {
        text = text
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n");
    }
    // Two spellings of one accented letter must not make two tasks.
    if !text.is_ascii() && !is_nfc(&text) {
        text = text.nfc().collect();
    }
    if let Some(offset) = text.find('\0') {
        return Err(Error::parse(
            line_at(&text, offset),
            "there is a zero byte, so this is not a text file, or it needs --encoding, such as utf-16le",
        ));
    }
    if text.trim_start().is_empty() {
        return Err(Error::parse(1, "the file is empty"));
    }
    Ok(text)
}
