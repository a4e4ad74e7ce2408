//! Turns a file as people save it into clean text.

/// Reads UTF-8 or UTF-16, with or without a byte-order mark; a byte that is not UTF-8 is read as
/// Windows-1252. Every line then ends in `\n`, and every kind of blank is a plain space.
pub fn decode(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, _, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8_or_legacy(bytes),
    };
    let text = text.strip_suffix('\u{1a}').unwrap_or(&text);
    if text.is_ascii() && !text.contains(['\r', '\u{c}']) {
        return text.to_owned();
    }
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").chars().filter_map(plain).collect()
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
        _ => Some(character),
    }
}
