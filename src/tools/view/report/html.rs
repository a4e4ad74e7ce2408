//! The report as one page that needs no other file and runs no script.

use std::fmt::{self, Display, Formatter};

use rustc_hash::FxHashSet;

use super::Report;
use super::chart::Chart;
use super::listing::Listing;
use super::loops::Loop;
use super::pictures::Picture;
use super::text::Table;
use super::wording::Line;
use crate::base::source::Sources;
use crate::tools::view::xml::escape;

const KEY: &str = r#"<p class="key"><span class="exchange">pipe or call</span><span class="memory">memory</span><span class="unit">multiplier or float</span><span class="logic">logic</span>The next iteration starts at the dashed line.</p>"#;

pub struct Page<'a> {
    report: &'a Report,
    listing: Listing<'a>,
    verdicts: &'a str,
    pictures: &'a [Picture],
}

impl<'a> Page<'a> {
    /// `verdicts` is what `aa2v check` prints.
    pub fn new(report: &'a Report, sources: &'a Sources, verdicts: &'a str, pictures: &'a [Picture]) -> Self {
        Self { report, listing: Listing::of(sources), verdicts, pictures }
    }

    fn link(&self, line: &Line) -> String {
        format!(r##"<a href="#{}">{}</a>"##, self.listing.anchor(line), escape(&line.to_string()))
    }

    fn table(&self, out: &mut Formatter<'_>, table: &Table) -> fmt::Result {
        writeln!(out, "<h2>{}</h2>\n<table>", table.title)?;
        for (cells, lines) in &table.rows {
            let cells: String = cells.iter().map(|cell| format!("<td>{}</td>", prose(cell))).collect();
            let links: Vec<String> = lines.iter().map(|line| self.link(line)).collect();
            writeln!(out, "<tr>{cells}<td>{}</td></tr>", links.join(", "))?;
        }
        writeln!(out, "</table>")
    }

    fn loops(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let key = if self.report.loops.is_empty() { "<p>There are none.</p>" } else { KEY };
        writeln!(out, r#"<h2 id="loops">Loops</h2>{key}"#)?;
        for repeated in &self.report.loops {
            writeln!(out, "<h3>{} {}</h3>", self.link(&repeated.at), escape(&repeated.summary()))?;
            for (class, note) in self.report.notes(repeated) {
                writeln!(out, r#"<p class="{class}">{}</p>"#, prose(&note))?;
            }
            if let Some(stages) = repeated.pipeline.filter(|_| !repeated.operations.is_empty()) {
                writeln!(
                    out,
                    r#"<div class="scroll">{}</div>"#,
                    Chart::new(repeated, stages, self.report.clock.target_mhz, &self.listing)
                )?;
            }
        }
        Ok(())
    }

    fn graphs(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, r#"<h2 id="graphs">Graphs</h2>"#)?;
        for (index, Picture { title, svg }) in self.pictures.iter().enumerate() {
            let picture = match svg {
                Ok(svg) => svg[svg.find("<svg").unwrap_or(svg.len())..].to_owned(),
                Err(reason) => format!("<p>Not drawn: {}.</p>", prose(reason)),
            };
            let open = if index == 0 { " open" } else { "" };
            writeln!(
                out,
                r#"<details class="graph"{open}><summary>{}</summary>{picture}</details>"#,
                prose(title)
            )?;
        }
        Ok(())
    }

    fn source(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let limits =
            self.report.loops.iter().filter(|repeated| repeated.pipeline.is_some()).flat_map(Loop::limits);
        let limiting: FxHashSet<&Line> = limits.flat_map(|limit| &limit.lines).collect();
        writeln!(out, r#"<h2 id="source">Source</h2>"#)?;
        for file in self.listing.files.values() {
            writeln!(out, r#"<h3>{}</h3><ol class="source">"#, escape(&file.name))?;
            for (text, line) in file.text.lines().zip(1..) {
                let line = Line { file: file.name.clone(), line };
                let class = if limiting.contains(&line) { r#" class="limiting""# } else { "" };
                writeln!(out, r#"<li id="{}"{class}>{}</li>"#, self.listing.anchor(&line), escape(text))?;
            }
            writeln!(out, "</ol>")?;
        }
        Ok(())
    }
}

/// A sentence, with what stands in backquotes as code.
fn prose(text: &str) -> String {
    let parts = text.split('`').map(escape).enumerate();
    parts.map(|(index, part)| if index % 2 == 0 { part } else { format!("<code>{part}</code>") }).collect()
}

impl Display for Page<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let name = escape(&self.report.design);
        writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">")?;
        writeln!(out, r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#)?;
        writeln!(out, "<title>{name}: aa2v report</title>\n<style>\n{}</style>", include_str!("page.css"))?;
        writeln!(out, "</head>\n<body>\n<h1>{name}</h1>\n<nav>")?;
        for title in ["Loops", "Verdicts", "Graphs", "Source"] {
            writeln!(out, r##"<a href="#{}">{title}</a>"##, title.to_lowercase())?;
        }
        writeln!(out, "</nav>")?;
        self.table(out, &self.report.estimates())?;
        self.loops(out)?;
        self.report.parts().try_for_each(|table| self.table(out, &table))?;
        writeln!(out, r#"<h2 id="verdicts">Verdicts</h2><pre>{}</pre>"#, escape(self.verdicts))?;
        self.graphs(out)?;
        self.source(out)?;
        writeln!(out, "</body>\n</html>")
    }
}
