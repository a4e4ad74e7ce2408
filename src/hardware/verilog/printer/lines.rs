//! Lines, and the pieces that they are made of. Each piece goes straight into the output, since a
//! large design has tens of millions.

use std::path::Path;

use super::Printer;
use super::nets::NetId;
use super::text::{LONGEST_TEXT, inert, push_literal, wrapped};
use crate::base::source::{Sources, Span};
use crate::base::value::Bits;

pub(super) trait Piece {
    fn put(self, printer: &mut Printer);
}

/// Prints pieces, one after the other.
macro_rules! put {
    ($printer:ident, $($piece:expr),+) => {{
        $(Piece::put($piece, $printer);)+
    }};
}

/// Prints a line of pieces. With `at`, it ends with the place in the source that it comes from, if any.
macro_rules! put_line {
    ($printer:ident; $($piece:expr),+) => { put_line!($printer at None; $($piece),+) };
    ($printer:ident at $span:expr; $($piece:expr),+) => {{
        let start = $printer.begin_line();
        $(Piece::put($piece, $printer);)+
        $printer.end_line(start, $span);
    }};
}

pub(super) use {put, put_line};

impl Piece for &str {
    #[inline]
    fn put(self, printer: &mut Printer) {
        printer.out += self;
    }
}

impl Piece for u32 {
    fn put(self, printer: &mut Printer) {
        printer.out += itoa::Buffer::new().format(self);
    }
}

impl Piece for &Bits {
    fn put(self, printer: &mut Printer) {
        push_literal(&mut printer.out, self);
    }
}

/// Its name, where it is declared or driven.
impl Piece for NetId {
    fn put(self, printer: &mut Printer) {
        printer.out += printer.names.of(self);
    }
}

/// The range of a declaration, with the space after it.
pub struct Width(pub u32);

impl Piece for Width {
    fn put(self, printer: &mut Printer) {
        if self.0 != 1 {
            put!(printer, "[", self.0 - 1, ":0] ");
        }
    }
}

/// Makes the comments that cite the source. Neighbours mostly cite one line, or at least one file.
pub struct Citations<'a> {
    sources: &'a Sources,
    /// The latest to be cited, and its comment.
    span: Option<Span>,
    comment: String,
    /// Its file, and how much of the comment names that.
    file: Option<(&'a str, usize)>,
}

impl<'a> Citations<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self { sources, span: None, comment: String::new(), file: None }
    }

    fn of(&mut self, span: Span) -> &str {
        if self.span.replace(span) != Some(span) {
            let location = self.sources.locate(span);
            if let Some((_, length)) = self.file.filter(|&(path, _)| path == location.path) {
                self.comment.truncate(length);
            } else {
                let file = Path::new(location.path).file_name().unwrap_or_default();
                self.comment = format!("  // {}:", inert(&file.to_string_lossy()));
                self.file = Some((location.path, self.comment.len()));
            }
            self.comment += itoa::Buffer::new().format(location.line);
        }
        &self.comment
    }
}

impl Printer<'_> {
    /// Gives the offset at which the line's code begins.
    pub(super) fn begin_line(&mut self) -> usize {
        self.out += "  ";
        self.out.len()
    }

    pub(super) fn end_line(&mut self, start: usize, span: Option<Span>) {
        if self.out.len() - start > LONGEST_TEXT {
            let code = self.out.split_off(start);
            self.out += &wrapped(&code);
        }
        if let Some(span) = span.filter(|&span| span != Span::default()) {
            self.out += self.citations.of(span);
        }
        self.out.push('\n');
    }
}
