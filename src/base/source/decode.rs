//! Turns a file as people save it into clean text, and back.

/// Reads UTF-8 or UTF-16, with or without a byte-order mark; a byte that is not UTF-8 is read as
/// Windows-1252. Every line then ends in `\n`, and every kind of blank is a plain space; other
/// control characters become U+FFFD.
pub fn decode(bytes: &[u8]) -> String {
    let text = characters(bytes);
    let text = text.strip_suffix('\u{1a}').unwrap_or(&text);
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\n' | b'\t')) {
        return text.to_owned();
    }
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").chars().filter_map(plain).collect()
}

/// `text` in the encoding of `original`, with its byte-order mark and its kind of line break.
/// `None` if decoding lost something: a control character, or which legacy code page it was.
pub fn encode_like(original: &[u8], text: &str) -> Option<Vec<u8>> {
    let old = characters(original);
    let mark = if old.starts_with('\u{feff}') { "\u{feff}" } else { "" };
    let is_crlf = old.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r'));
    let text = mark.to_owned() + &text.replace('\n', if is_crlf { "\r\n" } else { "\n" });
    match Encoding::of(original) {
        _ if text.contains(char::REPLACEMENT_CHARACTER) => None,
        Encoding::Utf16Little => Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        Encoding::Utf16Big => Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        Encoding::Bytes => str::from_utf8(original).is_ok().then(|| text.into_bytes()),
    }
}

/// How many bytes `decode` makes of the first character of a text.
pub fn decoded_length(text: &str) -> usize {
    let is_dropped =
        text == "\u{1a}" || ["\r\n", "\r\r\n", "\r\r\r\n"].iter().any(|end| text.starts_with(end));
    text.chars().next().filter(|_| !is_dropped).and_then(plain).map_or(0, char::len_utf8)
}

enum Encoding {
    Utf16Little,
    Utf16Big,
    Bytes,
}

impl Encoding {
    fn of(bytes: &[u8]) -> Self {
        match bytes {
            [0xff, 0xfe, ..] | [1..=255, 0, _, 0, ..] => Self::Utf16Little,
            [0xfe, 0xff, ..] | [0, 1..=255, 0, ..] => Self::Utf16Big,
            _ => Self::Bytes,
        }
    }
}

/// The text, with all its line breaks and marks as they are.
pub fn characters(bytes: &[u8]) -> String {
    match Encoding::of(bytes) {
        Encoding::Utf16Little => utf16(bytes, u16::from_le_bytes),
        Encoding::Utf16Big => utf16(bytes, u16::from_be_bytes),
        Encoding::Bytes => utf8_or_legacy(bytes),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
    String::from_utf16_lossy(&units)
}

fn utf8_or_legacy(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| legacy(byte)));
    }
    text
}

/// Latin-1, with the quotes and dashes of Windows-1252 so that an error can name them.
fn legacy(byte: u8) -> char {
    match byte {
        0x91 => '‘',
        0x92 => '’',
        0x93 => '“',
        0x94 => '”',
        0x96 => '–',
        0x97 => '—',
        _ => char::from(byte),
    }
}

fn plain(character: char) -> Option<char> {
    match character {
        '\u{feff}' | '\u{200b}' | '\u{2060}' => None,
        '\r' | '\n' => Some('\n'),
        '\t' => Some('\t'),
        _ if character.is_whitespace() => Some(' '),
        // An excerpt in a message must not be able to drive the terminal.
        _ if character.is_control() => Some(char::REPLACEMENT_CHARACTER),
        _ => Some(character),
    }
}
