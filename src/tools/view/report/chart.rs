//! A loop's schedule as SVG: a column for each stage, and the operations of each source line.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use super::listing::Listing;
use super::loops::{Loop, Stages};
use super::operations::{Moment, Operation};
use super::wording::Line;
use crate::tools::view::xml::escape;

/// In pixels.
const LABELS: u32 = 440;
const ALL_STAGES: u32 = 740;
const STAGE: (u32, u32) = (56, 370);
const HEADER: u32 = 22;
const ROW: u32 = 20;
const CHARACTER: u32 = 7;

pub struct Chart<'a> {
    listing: &'a Listing<'a>,
    clock_mhz: f64,
    repeated: &'a Loop,
    stages: Stages,
    stage_width: u32,
}

/// An operation's left and right edges.
type Bar<'a> = (u32, u32, &'a Operation);

impl<'a> Chart<'a> {
    pub fn new(repeated: &'a Loop, stages: Stages, clock_mhz: f64, listing: &'a Listing<'a>) -> Self {
        Self {
            listing,
            clock_mhz,
            repeated,
            stages,
            stage_width: (ALL_STAGES / stages.count).clamp(STAGE.0, STAGE.1),
        }
    }

    fn x(&self, moment: Moment) -> u32 {
        let within = f64::from(moment.ps) * self.clock_mhz / 1e6;
        LABELS + moment.stage * self.stage_width + (within.min(1.0) * f64::from(self.stage_width)) as u32
    }

    /// For each line, rows of bars that do not overlap.
    fn rows(&self) -> BTreeMap<&Line, Vec<Vec<Bar<'_>>>> {
        let mut operations: Vec<&Operation> = self.repeated.operations.iter().collect();
        operations.sort_by_key(|operation| operation.start);
        let mut lines: BTreeMap<&Line, Vec<Vec<Bar>>> = BTreeMap::new();
        for operation in operations {
            let (left, mut right) = (self.x(operation.start), self.x(operation.end));
            // What happens at the clock edge lasts until then.
            if operation.start == operation.end {
                right = self.x(Moment { stage: operation.end.stage + 1, ps: 0 });
            }
            let (bar, rows) =
                ((left, right.max(left + 3), operation), lines.entry(&operation.at).or_default());
            match rows.iter_mut().find(|row| row.last().is_some_and(|last| last.1 <= left)) {
                Some(row) => row.push(bar),
                None => rows.push(vec![bar]),
            }
        }
        lines
    }

    fn stages(&self, out: &mut Formatter<'_>, height: u32) -> fmt::Result {
        let (width, Stages { count, next_at }) = (self.stage_width, self.stages);
        for stage in 0..count {
            let x = self.x(Moment { stage, ps: 0 });
            if stage % 2 == 0 {
                writeln!(out, r#"<rect class="band" x="{x}" width="{width}" height="{height}"/>"#)?;
            }
            writeln!(out, r#"<text class="faint" x="{}" y="14">stage {stage}</text>"#, x + 3)?;
        }
        writeln!(out, r#"<path class="next" d="M{} 0v{height}"/>"#, self.x(Moment { stage: next_at, ps: 0 }))
    }

    fn label(&self, out: &mut Formatter<'_>, line: &Line, y: u32) -> fmt::Result {
        let limiting = self.repeated.limits().any(|limit| limit.lines.contains(line));
        let class = if limiting { r#" class="limiting""# } else { "" };
        let text = fitted(&format!("{:>4}  {}", line.line, self.listing.text_of(line).trim()), LABELS);
        writeln!(
            out,
            r##"<a href="#{}"><text{class} y="{}">{text}</text></a>"##,
            self.listing.anchor(line),
            y + 14
        )
    }
}

/// As much of a text as fits in a width, escaped.
fn fitted(text: &str, width: u32) -> String {
    let room = (width / CHARACTER) as usize;
    match text.chars().count() <= room {
        true => escape(text),
        false if room < 3 => String::new(),
        false => escape(&text.chars().take(room - 1).chain(['…']).collect::<String>()),
    }
}

fn bar(out: &mut Formatter<'_>, &(left, right, operation): &Bar, y: u32) -> fmt::Result {
    let (class, width) = (format!("{:?}", operation.kind).to_lowercase(), right - left - 1);
    write!(out, "<g><title>{}</title>", escape(&operation.what))?;
    write!(
        out,
        r#"<rect class="{class}" x="{left}" y="{}" width="{width}" height="{}" rx="3"/>"#,
        y + 2,
        ROW - 4
    )?;
    writeln!(out, r#"<text x="{}" y="{}">{}</text></g>"#, left + 2, y + 14, fitted(&operation.what, width))
}

impl Display for Chart<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let lines = self.rows();
        let width = self.x(Moment { stage: self.stages.count, ps: 0 }) + 2;
        let height = HEADER + ROW * lines.values().map(Vec::len).sum::<usize>() as u32;
        writeln!(out, r#"<svg class="chart" width="{width}" height="{height}">"#)?;
        self.stages(out, height)?;
        let mut y = HEADER;
        for (line, rows) in lines {
            writeln!(out, r#"<path class="rule" d="M0 {y}.5h{width}"/>"#)?;
            self.label(out, line, y)?;
            for row in rows {
                row.iter().try_for_each(|each| bar(out, each, y))?;
                y += ROW;
            }
        }
        writeln!(out, "</svg>")
    }
}
