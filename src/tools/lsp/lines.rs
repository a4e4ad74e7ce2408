//! Between the compiler's offsets, which count the bytes of decoded text, and an editor's positions,
//! which count lines and UTF-16 units of the text as it is.

use std::sync::Arc;

use lsp_types::{Position, Range};

use crate::base::source::decoded_length;

pub struct Lines {
    text: Arc<str>,
    lines: Vec<Line>,
}

struct Line {
    /// In `text`, without the line break.
    bytes: std::ops::Range<usize>,
    /// Where it starts once decoded.
    offset: usize,
    /// Then each byte is a unit, and decodes to a byte.
    is_plain: bool,
}

impl Lines {
    pub fn new(text: Arc<str>) -> Self {
        let (mut lines, mut start, mut offset) = (Vec::new(), 0, 0);
        loop {
            let end = text[start..].find(['\r', '\n']).map_or(text.len(), |length| start + length);
            let is_plain = text[start..end].bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\t'));
            lines.push(Line { bytes: start..end, offset, is_plain });
            if end == text.len() {
                return Self { text, lines };
            }
            let next = end + if text[end..].starts_with("\r\n") { 2 } else { 1 };
            let decoded = |bytes| widths(&text, bytes).map(|(bytes, _)| bytes).sum::<usize>();
            offset += if is_plain { end - start } else { decoded(start..end) } + decoded(end..next);
            start = next;
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: Position) -> usize {
        let (line, column) = match self.lines.get(position.line as usize) {
            Some(line) => (line, position.character as usize),
            None => (&self.lines[self.lines.len() - 1], usize::MAX),
        };
        if line.is_plain {
            return line.offset + column.min(line.bytes.len());
        }
        let ends = self.ends(line).take_while(|&(_, units)| units <= column);
        line.offset + ends.last().map_or(0, |(bytes, _)| bytes)
    }

    pub fn position(&self, offset: usize) -> Position {
        let index = self.lines.partition_point(|line| line.offset <= offset) - 1;
        let (line, past) = (&self.lines[index], offset - self.lines[index].offset);
        let column = match line.is_plain {
            true => past.min(line.bytes.len()),
            false => {
                self.ends(line).take_while(|&(bytes, _)| bytes <= past).last().map_or(0, |(_, units)| units)
            }
        };
        Position::new(index as u32, column as u32)
    }

    pub fn range(&self, bytes: std::ops::Range<usize>) -> Range {
        Range::new(self.position(bytes.start), self.position(bytes.end))
    }

    /// How far each character of a line ends from its start, in decoded bytes and in units.
    fn ends(&self, line: &Line) -> impl Iterator<Item = (usize, usize)> {
        widths(&self.text, line.bytes.clone()).scan((0, 0), |end, (bytes, units)| {
            *end = (end.0 + bytes, end.1 + units);
            Some(*end)
        })
    }
}

fn widths(text: &str, bytes: std::ops::Range<usize>) -> impl Iterator<Item = (usize, usize)> {
    let characters = text[bytes.clone()].char_indices();
    characters.map(move |(at, character)| (decoded_length(&text[bytes.start + at..]), character.len_utf16()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::source::decode;

    #[test]
    fn a_letter_is_found_after_whatever_decoding_changes() {
        let cases = [
            ("\u{feff}a x", 0, 3),
            ("a\r\n\r\n x", 2, 1),
            ("a\r\r\nx", 2, 0),
            ("a\rb\r x", 2, 1),
            ("é😀\u{a0}\u{200b}\u{7}x", 0, 6),
            ("\u{2028}\u{85}x\u{1a}", 0, 2),
        ];
        for (text, line, column) in cases {
            let (lines, offset) = (Lines::new(text.into()), decode(text.as_bytes()).find('x').unwrap());
            assert_eq!(lines.position(offset), Position::new(line, column), "{text:?}");
            assert_eq!(lines.offset(Position::new(line, column)), offset, "{text:?}");
        }
    }
}
