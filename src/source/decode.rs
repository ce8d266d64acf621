//! Turns bytes into text, however an editor saved them.
//!
//! This is the one place that knows about encodings and line ends: all later stages see UTF-8 and `\n`.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// No-break space, `°`, `±`, `²`, `³`, `µ`, `·`, `×` and `Ø` in Windows-1252. The detector judges by
/// letter statistics, and takes a text that has only such signs for Cyrillic or Chinese.
const DRAWING_SIGNS: &[u8] = b"\xA0\xB0\xB1\xB2\xB3\xB5\xB7\xD7\xD8";

/// How many bytes from the start decide between UTF-16, binary and 8-bit text.
const SAMPLE_BYTES: usize = 4096;

/// How many bytes the code page detector sees, from the first one that is not ASCII. It is slow.
const DETECTOR_BYTES: usize = 1 << 18;

/// Text with `\n` line ends and no byte-order mark.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    pub text: String,
    /// The code page, if it had to be guessed. The caller should tell the user.
    pub guessed: Option<&'static str>,
}

/// Decodes UTF-8, UTF-16 with or without a byte-order mark, or a legacy code page.
/// The error is a clause: "it is a binary file, not text".
pub fn decode(bytes: &[u8]) -> Result<Decoded, String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("it is saved as UTF-32; save it as UTF-8".to_owned());
    }
    let marked = Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf16(bytes)?, 0)));
    let (text, guessed) = match (marked, str::from_utf8(bytes)) {
        (Some((encoding, mark)), _) => (strictly(encoding, &bytes[mark..])?, None),
        (None, Ok(text)) => (text.to_owned(), None),
        (None, Err(_)) if is_mostly_utf8(bytes) => {
            (with_invalid_bytes(bytes), Some("UTF-8 mixed with windows-1252"))
        }
        (None, Err(_)) => {
            let encoding = code_page(bytes);
            (encoding.decode_without_bom_handling(bytes).0.into_owned(), Some(encoding.name()))
        }
    };
    if is_binary(&text) {
        return Err("it is a binary file, not text".to_owned());
    }
    Ok(Decoded { text: normalize(text), guessed })
}

/// Scripts are mostly ASCII, so in UTF-16 one byte of most pairs is zero, and always the same one.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(SAMPLE_BYTES)].chunks_exact(2);
    let zeros = |side: usize| pairs.clone().filter(|pair| pair[side] == 0).count();
    let dominates = |many: usize, few: usize| many * 8 > pairs.len() && many > few * 8;
    let (first, second) = (zeros(0), zeros(1));
    if !bytes.len().is_multiple_of(2) {
        None
    } else if dominates(second, first) {
        Some(UTF_16LE)
    } else {
        dominates(first, second).then_some(UTF_16BE)
    }
}

fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, String> {
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    if !damaged {
        return Ok(text.into_owned());
    }
    let line = text.chars().take_while(|&c| c != char::REPLACEMENT_CHARACTER).filter(|&c| c == '\n').count();
    Err(format!("it starts as {} text, but line {} is not; save it as UTF-8", encoding.name(), line + 1))
}

/// Text in a code page seldom makes sense as UTF-8, so a few invalid bytes among many valid letters are damage.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    valid > 3 * invalid
}

fn with_invalid_bytes(bytes: &[u8]) -> String {
    let parts = bytes.utf8_chunks().flat_map(|chunk| {
        [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
    });
    parts.collect()
}

fn code_page(bytes: &[u8]) -> &'static Encoding {
    if bytes.iter().all(|byte| byte.is_ascii() || DRAWING_SIGNS.contains(byte)) {
        return WINDOWS_1252;
    }
    let end = bytes.len().min(Encoding::ascii_valid_up_to(bytes) + DETECTOR_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..end], end == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
}

/// A stray control character is left to the lexer, which can point at it. Many of them are not text.
fn is_binary(text: &str) -> bool {
    let sample = &text.as_bytes()[..text.len().min(SAMPLE_BYTES)];
    let controls =
        sample.iter().filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()).count();
    text.contains('\0') || controls > 4 + sample.len() / 50
}

fn normalize(mut text: String) -> String {
    // DOS tools end a file with Ctrl-Z, and joining marked files leaves marks inside.
    text.truncate(text.trim_end_matches('\x1A').len());
    if text.contains('\u{FEFF}') {
        text = text.replace('\u{FEFF}', "");
    }
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_bytes_give_clean_text_or_a_reason(bytes: Vec<u8>) {
        let forbidden = ['\r', '\0', '\u{FEFF}'];
        proptest::prop_assert!(!decode(&bytes).is_ok_and(|decoded| decoded.text.contains(forbidden)));
    }
}
