//! Turns the bytes of any input into clean text: unpacked, decoded, with plain line ends.

use std::io::{BufRead, BufReader, Cursor, Read};

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::options::ReadOptions;
use super::quote::line_at;
use crate::base::error::{Error, Result};

/// Real instances unpack to at most some tens of times their size.
const MOST_EXPANSION: u64 = 300;
/// Up to this size, any expansion is harmless.
const HARMLESS_BYTES: u64 = 128 << 20;
/// Enough of a stream to hold the first line of any certificate.
const HEAD_BYTES: u64 = 4096;
const GZIP_MARK: [u8; 2] = [0x1f, 0x8b];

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
        (head, source) = peeked(Box::new(MultiGzDecoder::new(source))).map_err(|cause| {
            Error::Invalid(format!("the gzip data is damaged or cut short: {cause}"))
        })?;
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
    let most = (options.memory().bytes() / 4.0) as u64;
    let too_large = || {
        Error::TooLarge(format!(
            "the input is over {} MB, too large for the memory available; raise the memory limit or use fewer columns",
            most / 1_000_000
        ))
    };
    let mut bytes = read_at_most(source, most)?.ok_or_else(too_large)?;
    if bytes.starts_with(&GZIP_MARK) {
        let plausible = (MOST_EXPANSION * bytes.len() as u64).max(HARMLESS_BYTES);
        let unpacked = read_at_most(MultiGzDecoder::new(bytes.as_slice()), most.min(plausible));
        bytes = match unpacked.map_err(|cause| {
            Error::Invalid(format!("the gzip data is damaged or cut short: {cause}"))
        })? {
            Some(unpacked) => unpacked,
            None if most < plausible => return Err(too_large()),
            None => {
                return Err(Error::TooLarge(format!(
                    "the gzip data unpacks to over {MOST_EXPANSION} times its size, like a gzip bomb; if it is genuine, unpack it first"
                )));
            }
        };
    }
    refuse_containers(&bytes)?;
    clean(decode(bytes, options.encoding, notes)?)
}

/// `None` if there is more than `most`.
fn read_at_most(source: impl Read, most: u64) -> std::io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    source
        .take(most.saturating_add(1))
        .read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= most).then_some(bytes))
}

fn refuse_containers(bytes: &[u8]) -> Result<()> {
    let kinds: [(&[u8], &str); 5] = [
        (
            b"PK\x03\x04",
            "a zip archive or a workbook; unpack it, or save the sheet as CSV",
        ),
        (
            b"\xd0\xcf\x11\xe0",
            "an Excel workbook; save the sheet as CSV",
        ),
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
        Some(encoding) => decode_as(encoding, &bytes),
        None => String::from_utf8(bytes).or_else(|invalid| {
            notes.push(
                "the file is not UTF-8, so its names were read as Windows-1252; --encoding selects another code page"
                    .into(),
            );
            decode_as(WINDOWS_1252, invalid.as_bytes())
        }),
    }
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
