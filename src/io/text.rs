//! Turns the bytes of any input into clean text: unpacked, decoded, with plain line ends.

use std::io::{BufRead, BufReader, Cursor, Read};

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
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
    let text = clean(decode(bytes, options.encoding, notes)?)?;
    json_table::as_csv(&text).map_or(Ok(text), clean)
}

fn decode(
    bytes: Vec<u8>,
    declared: Option<&'static Encoding>,
    notes: &mut Vec<String>,
) -> Result<String> {
    if let Some(unit) = [
        (b"\xff\xfe\0\0", u32::from_le_bytes as fn([u8; 4]) -> u32),
        (b"\0\0\xfe\xff", u32::from_be_bytes),
    ]
    .into_iter()
    .find_map(|(mark, unit)| bytes.starts_with(mark).then_some(unit))
    {
        let text: Option<String> = bytes
            .chunks(4)
            .map(|chunk| char::from_u32(unit(chunk.try_into().ok()?)))
            .collect();
        return text.ok_or(Error::Invalid(
            "the file is not valid UTF-32; it may be cut short".into(),
        ));
    }
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    match marked.or(declared).or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) if encoding != UTF_8 || declared.is_some() => decode_as(encoding, &bytes),
        _ => String::from_utf8(bytes).or_else(|invalid| decode_strays(invalid.as_bytes(), notes)),
    }
}

/// Reads as Windows-1252 only the bytes that are not UTF-8, so that one changes no other name.
fn decode_strays(bytes: &[u8], notes: &mut Vec<String>) -> Result<String> {
    let (mut text, mut first_stray) = (String::with_capacity(bytes.len()), None);
    let mut has_utf8 = false;
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        has_utf8 |= !chunk.valid().is_ascii();
        first_stray.get_or_insert(text.len());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    let line = line_at(&text, first_stray.unwrap_or(0));
    let is_cut = std::str::from_utf8(bytes).is_err_and(|fault| fault.error_len().is_none());
    if has_utf8 && is_cut {
        return Err(Error::parse(
            line,
            "the file ends within a letter, so it is cut short",
        ));
    }
    let what = if has_utf8 {
        format!("line {line}: a byte is not UTF-8, so it and any like it were")
    } else {
        "the file is not UTF-8, so its names were".into()
    };
    notes.push(format!(
        "{what} read as Windows-1252; --encoding selects another code page"
    ));
    Ok(text)
}

/// Text that is mostly ASCII has a zero in every other byte of its UTF-16 form.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(400)];
    let zeros = |offset: usize| {
        head.iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(offset, _)| 4 * zeros(offset) > head.len() && zeros(1 - offset) == 0)
        .map(|(_, encoding)| encoding)
}

fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> Result<String> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let capacity = if encoding == UTF_8 {
        Some(bytes.len() + 4)
    } else {
        decoder.max_utf8_buffer_length_without_replacement(bytes.len())
    };
    let mut text = String::with_capacity(capacity.unwrap_or(bytes.len()));
    match decoder
        .decode_to_string_without_replacement(bytes, &mut text, true)
        .0
    {
        DecoderResult::InputEmpty => Ok(text),
        _ => Err(Error::parse(
            line_at(&text, text.len()),
            format!(
                "this is not valid {}; the file may be cut short, or need --encoding",
                encoding.name()
            ),
        )),
    }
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
            "there is a zero byte, so this is not a text file",
        ));
    }
    if text.trim_start().is_empty() {
        return Err(Error::parse(1, "the file is empty"));
    }
    Ok(text)
}
