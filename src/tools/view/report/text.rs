//! The report as text. The page uses the same sentences and tables.

use std::fmt::{self, Display, Formatter};

use super::Report;
use super::remarks::Remark;
use super::wording::Line;
use crate::base::diagnostic::counted;
use crate::hardware::rtl::area::Area;

/// Rows of cells, each about a line of the source.
pub struct Table<'a> {
    pub title: &'static str,
    pub rows: Vec<Row<'a>>,
}

type Row<'a> = (Vec<String>, &'a [Line]);

impl Report {
    pub(super) fn estimates(&self) -> Table<'_> {
        let (clock, area) = (&self.clock, &self.area);
        let mut rows = vec![
            (vec!["area".to_owned(), cells(area)], &[][..]),
            (
                vec![
                    "clock".to_owned(),
                    format!("{} MHz (scheduled for {})", clock.estimated_mhz, clock.target_mhz),
                ],
                &[],
            ),
        ];
        rows.extend(clock.paths.iter().map(|path| {
            let cells = match path.irreducible {
                false => ["longest path".to_owned(), format!("{:.2} ns", path.ns)],
                true => ["too slow".to_owned(), format!("{:.2} ns, which no register can shorten", path.ns)],
            };
            (cells.to_vec(), std::slice::from_ref(&path.at))
        }));
        Table { title: "Estimates for a Lattice ECP5", rows }
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = Table<'_>> {
        let memories = self.memories.chunk_by(|a, b| a == b).map(|alike| {
            let memory = &alike[0];
            let ports = counted(memory.read_ports as u64, "read port")
                + if memory.arbitrated { ", arbitrated" } else { "" };
            let several = if alike.len() > 1 { format!("{} of ", alike.len()) } else { String::new() };
            let shape = format!("{several}{} x {} bits", memory.words, memory.width);
            (
                vec![memory.name.clone(), shape, memory.kind.to_owned(), ports],
                std::slice::from_ref(&memory.at),
            )
        });
        let queues = self.queues.iter().map(|queue| {
            let (shape, side) =
                (format!("{} x {} bits", queue.words, queue.width), queue.port.unwrap_or("internal"));
            (
                vec![queue.name.clone(), shape, queue.kind.to_owned(), side.to_owned()],
                std::slice::from_ref(&queue.at),
            )
        });
        let units = self.units.iter().map(|unit| {
            let latency = unit.latency.map_or("handshake".to_owned(), |cycles| counted(cycles, "cycle"));
            (vec![unit.kind.clone(), latency], &unit.users[..])
        });
        let instances = self.instances.iter().map(|instance| {
            let of = format!("{} {}", instance.kind, instance.leaf);
            let domain = format!("on {} and {}", instance.clock, instance.reset);
            let remark = if instance.counted { "" } else { ", not in the estimates" };
            (vec![instance.name.clone(), of, domain + remark], std::slice::from_ref(&instance.at))
        });
        let tables = [
            ("Instances", instances.collect()),
            ("Memories", memories.collect()),
            ("Pipes", queues.collect()),
            ("Units", units.collect()),
            (
                "What else was done",
                self.remarks.iter().filter(|remark| !self.is_under_a_loop(remark)).map(row).collect(),
            ),
            ("With -O2", self.faster()),
        ];
        tables.into_iter().map(|(title, rows)| Table { title, rows }).filter(|table| !table.rows.is_empty())
    }

    fn faster(&self) -> Vec<Row<'_>> {
        let plain = |cells: [&str; 2]| (cells.map(str::to_owned).to_vec(), &[][..]);
        match &self.at_o2 {
            None => Vec::new(),
            Some(faster) if faster.is_the_same => vec![plain(["the design", "would be the same"])],
            Some(faster) => {
                let clock = format!("{} MHz", faster.estimated_mhz);
                let estimates = [plain(["area", &cells(&faster.area)]), plain(["clock", &clock])];
                estimates.into_iter().chain(faster.remarks.iter().map(row)).collect()
            }
        }
    }
}

fn cells(area: &Area) -> String {
    let cells = [
        (area.luts, "LUT"),
        (area.flip_flops, "flip-flop"),
        (area.block_rams, "block RAM"),
        (area.dsps, "DSP"),
    ];
    cells.map(|(count, cell)| counted(count, cell)).join(", ")
}

fn row(remark: &Remark) -> Row<'_> {
    let subject = remark.name.clone().unwrap_or_else(|| format!("the {}", remark.subject));
    (vec![subject, remark.text.clone()], std::slice::from_ref(&remark.at))
}

impl Display for Table<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "\n{}", self.title)?;
        let located = || self.rows.iter().filter(|(_, lines)| !lines.is_empty());
        let columns = self.rows.first().map_or(0, |(cells, _)| cells.len());
        let widest =
            |column: usize| located().map(|(cells, _)| cells[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..columns).map(widest).collect();
        for (cells, lines) in &self.rows {
            let cells: String =
                cells.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:width$}")).collect();
            let lines: Vec<String> = lines.iter().map(Line::to_string).collect();
            writeln!(out, "{}", format!("{cells}  {}", lines.join(", ")).trim_end())?;
        }
        Ok(())
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "Design {}\n{}", self.design, self.estimates())?;
        if !self.loops.is_empty() {
            writeln!(out, "\nLoops")?;
        }
        for repeated in &self.loops {
            writeln!(out, "  {} {}", repeated.at, repeated.summary())?;
            self.notes(repeated).iter().try_for_each(|(_, note)| writeln!(out, "    {note}"))?;
        }
        self.parts().try_for_each(|table| write!(out, "{table}"))
    }
}
