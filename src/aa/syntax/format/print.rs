//! Writes the tokens out, with the comments and directives that lay between them.

use std::ops::Range;

use super::spacing::{Bracket, bracket, is_spaced};
use super::token::{INDENT, Line, Token};
use super::wrap;
use crate::base::source::Unexpanded;

const CONTINUATION: usize = 4;
/// However deep its brackets nest, a statement goes on no further in than this.
const DEEPEST_CONTINUATION: usize = 40;

pub fn print(file: &Unexpanded, tokens: &[Token]) -> String {
    let mut printer = Printer {
        text: file.text(),
        remarks: &file.remarks,
        pastes: &file.pastes,
        out: String::new(),
        done: 0,
        must_break: false,
        statement_indent: 0,
        line_start: 0,
        line_indent: 0,
        open: Vec::new(),
    };
    for (index, token) in tokens.iter().enumerate() {
        printer.token(index.checked_sub(1).map_or(&[], |previous| &tokens[previous..]), token);
    }
    printer.remarks_before(file.text().len(), 0);
    if !printer.out.is_empty() {
        printer.out.push('\n');
    }
    printer.out
}

struct Printer<'a> {
    text: &'a str,
    /// Those that are still to come.
    remarks: &'a [Range<usize>],
    pastes: &'a [Range<usize>],
    out: String,
    /// How much of `text` has been written.
    done: usize,
    /// The line ends in a comment or a directive.
    must_break: bool,
    statement_indent: usize,
    /// Where the last line of `out` begins.
    line_start: usize,
    line_indent: usize,
    /// For each open bracket, the indent of its line.
    open: Vec<usize>,
}

impl Printer<'_> {
    /// `around` begins with the token before this one, if there is any.
    fn token(&mut self, around: &[Token], token: &Token) {
        let (previous, bracket) = (around.first(), bracket(token, self.text));
        let deepest = self.statement_indent + DEEPEST_CONTINUATION - CONTINUATION;
        let inside = self.open.last().map_or(self.statement_indent, |&indent| indent.min(deepest));
        // Remarks above a closer belong to what it closes.
        let (indent, remark_indent) = match token.line {
            Line::Starts(depth) => (depth * INDENT, depth * INDENT),
            Line::Closes(depth) => (depth * INDENT, (depth + 1) * INDENT),
            _ if bracket == Some(Bracket::Closes) => (inside, inside + CONTINUATION),
            Line::Level | Line::Same => (self.statement_indent, self.statement_indent),
            Line::AsWritten => (inside + CONTINUATION, inside + CONTINUATION),
        };
        self.remarks_before(token.range.start, remark_indent);
        let gap = &self.text[self.done..token.range.start];
        match token.line {
            _ if gap.is_empty() && self.touches_paste() => {}
            Line::Starts(_) => self.new_line(gap, indent),
            Line::Closes(_) => self.new_line("", indent),
            _ if self.must_break => self.new_line("", indent),
            Line::AsWritten | Line::Level if gap.contains('\n') => self.new_line("", indent),
            _ if self.is_full(around, indent) => self.new_line("", indent),
            _ if self.touches_paste() || previous.is_some_and(|left| is_spaced(left, token, self.text)) => {
                self.out.push(' ');
            }
            _ => {}
        }
        if matches!(token.line, Line::Starts(_) | Line::Closes(_)) {
            self.statement_indent = indent;
        }
        match bracket {
            Some(Bracket::Opens) => self.open.push(self.line_indent),
            Some(Bracket::Closes) => _ = self.open.pop(),
            None => {}
        }
        self.write(token.range.clone());
    }

    /// Whether what comes next does not fit, and would start further left on a line of its own.
    fn is_full(&self, around: &[Token], indent: usize) -> bool {
        let column = self.out.len() - self.line_start;
        column > indent + CONTINUATION
            && wrap::ends_line(around, wrap::WIDTH.saturating_sub(column), self.text)
    }

    /// What a paste gives may run into its neighbours, so a blank beside one neither comes nor goes.
    fn touches_paste(&mut self) -> bool {
        while self.pastes.first().is_some_and(|paste| paste.end < self.done) {
            self.pastes = &self.pastes[1..];
        }
        let next = self.text.len() - self.text[self.done..].trim_start().len();
        self.pastes.first().is_some_and(|paste| paste.start <= next)
    }

    fn remarks_before(&mut self, position: usize, indent: usize) {
        while let Some((remark, later)) = self.remarks.split_first().filter(|(next, _)| next.start < position)
        {
            let gap = &self.text[self.done..remark.start];
            if self.text[remark.clone()].starts_with('#') {
                self.new_line(gap, 0);
            } else if gap.contains('\n') || self.out.is_empty() {
                self.new_line(gap, indent);
            } else {
                self.out.push_str("  ");
            }
            self.write(remark.start..remark.start + self.text[remark.clone()].trim_end().len());
            (self.remarks, self.must_break) = (later, true);
        }
    }

    /// Keeps one blank line of those in `gap`.
    fn new_line(&mut self, gap: &str, indent: usize) {
        if !self.out.is_empty() {
            self.out.push_str(if gap.matches('\n').nth(1).is_some() { "\n\n" } else { "\n" });
        }
        self.line_start = self.out.len();
        self.out.extend(std::iter::repeat_n(' ', indent));
        (self.line_indent, self.must_break) = (indent, false);
    }

    fn write(&mut self, range: Range<usize>) {
        self.done = range.end;
        self.out.push_str(&self.text[range]);
    }
}
