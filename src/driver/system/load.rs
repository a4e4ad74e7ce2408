//! Reads the netlist, checks each Aa leaf on its own, and links them.

use std::path::{Path, PathBuf};

use index_vec::IndexVec;

use super::System;
use super::leaves::{self, VerilogFiles, VerilogLeaf};
use crate::aa::elaborate::elaborate;
use crate::aa::sema::program::Program;
use crate::aa::syntax;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{Input, Span};
use crate::driver::front::{FrontEnd, Settings};
use crate::driver::project::{Project, Table};
use crate::driver::report::Refused;
use crate::driver::request::Request;
use crate::hardware::rtl::strings;
use crate::hsys::link::{self, AaLeaf, AaLeaves, Clocks};
use crate::hsys::netlist::{LeafId, Netlist};
use crate::hsys::{self, AaPorts, Globals, Hierarchy};

pub fn is_netlist(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("hsys"))
}

/// Gives the system, and the Verilog files that it needs.
pub fn load(
    front: &mut FrontEnd,
    inputs: &[Input],
    project: &Project,
    request: &Request,
) -> Result<(System, Vec<PathBuf>), Refused> {
    let options = project.whole.options.then(&request.options);
    let mut loader =
        Loader { front, project, request, settings: Settings { options: &options, table: &project.whole } };
    loader.refuse_tops()?;
    let (globals, hierarchy) = loader.read(inputs)?;
    let tables = loader.step(|_, found| Some(leaves::tables(&hierarchy.leaves, &project.leaves, found)))?;
    let programs = loader.check_leaves(&hierarchy, &tables)?;
    let netlist = loader.step(|front, found| {
        let aa_ports = |leaf: LeafId| {
            let compat_ahir = options.compat_ahir || tables[leaf.index()]?.options.compat_ahir;
            Some(AaPorts { ports: AaLeaf::ports(programs[leaf].as_ref()?), compat_ahir })
        };
        hsys::elaborate(&hierarchy, &globals, &front.sources, options.compat_ahir, aa_ports, found)
    })?;
    let aa = loader.step(|_, found| Some(fit(programs, &netlist, found)))?;
    let (mut verilog, files) =
        loader.step(|_, found| Some(loader.find_verilog(&hierarchy, &tables, found)))?;
    verilog.resize_with(netlist.leaves.len(), || None);
    let mut linked = link::link(&netlist, &aa, Clocks::AsMapped);
    linked.program.peers.modules = verilog.iter().flatten().map(|leaf| leaf.module.clone()).collect();
    Ok((System { netlist, linked, aa, verilog }, files))
}

fn fit(
    programs: IndexVec<LeafId, Option<Program>>,
    netlist: &Netlist,
    found: &mut Vec<Diagnostic>,
) -> AaLeaves {
    let mut programs = programs.into_iter();
    let fit = |leaf| programs.next().flatten().map(|program| AaLeaf::fit(program, leaf, found));
    let leaves = netlist.leaves.iter().map(fit).collect();
    found.extend(link::check(netlist, &leaves).err());
    found.extend(strings::check(netlist).err());
    found.extend(hsys::crossings(netlist));
    leaves
}

struct Loader<'a, 'sink> {
    front: &'a mut FrontEnd<'sink>,
    project: &'a Project,
    request: &'a Request<'a>,
    /// Of the whole system.
    settings: Settings<'a>,
}

impl Loader<'_, '_> {
    /// Does some work, and reports what it finds.
    fn step<T>(&self, work: impl FnOnce(&FrontEnd, &mut Vec<Diagnostic>) -> Option<T>) -> Result<T, Refused> {
        let mut found = Vec::new();
        let result = work(self.front, &mut found);
        self.front.report(found, self.settings)?;
        result.ok_or(Refused::Program)
    }

    fn refuse_tops(&self) -> Result<(), Refused> {
        let options = self.settings.options;
        let Some(module) = options.free_running.iter().chain(&options.tops).next() else { return Ok(()) };
        let error =
            Diagnostic::error("usage", format!("`{module}` cannot be a top module of a whole system"));
        Err(self
            .front
            .refuse(error.help("give `-T` in the `flags` of its leaf, in aa2v.toml"), self.settings))
    }

    fn read(&mut self, inputs: &[Input]) -> Result<(Globals, Hierarchy), Refused> {
        self.front.load(inputs, self.settings)?;
        let sources = &mut self.front.sources;
        let (globals, systems): (Vec<Span>, Vec<Span>) =
            sources.inputs().iter().map(|&input| hsys::split(sources, input)).unzip();
        sources.set_inputs(globals);
        self.step(|front, found| {
            let globals = syntax::read(&front.sources, self.settings.options.compat_ahir, found);
            let defines = &self.settings.options.defines;
            let globals = globals.and_then(|ast| elaborate(ast, defines, &mut Default::default(), found));
            let globals = globals.map(|elaborated| Globals::of(&elaborated.program, found));
            let parsed = systems
                .iter()
                .map(|&text| hsys::parse(&front.sources, text).map_err(|error| found.push(error)));
            let parsed: Vec<_> = parsed.collect();
            let systems = parsed.into_iter().collect::<Result<Vec<_>, ()>>().ok()?.concat();
            let globals = globals?;
            Some((globals, Hierarchy::new(systems).map_err(|error| found.push(error)).ok()?))
        })
    }

    /// The program of each Aa leaf. A fault in one does not hide those in others.
    fn check_leaves(
        &mut self,
        hierarchy: &Hierarchy,
        tables: &[Option<&Table>],
    ) -> Result<IndexVec<LeafId, Option<Program>>, Refused> {
        let checked = hierarchy.leaves.iter().zip(tables).map(|(leaf, table)| match aa_table(*table) {
            Some(table) => self.check_leaf(table).map(Some),
            None if leaf.declaration.is_some() => Ok(None),
            None => Err(self.front.refuse(hierarchy.unknown(leaf), self.settings)),
        });
        checked.collect::<Vec<_>>().into_iter().collect()
    }

    fn check_leaf(&mut self, table: &Table) -> Result<Program, Refused> {
        let options = self.project.whole.options.then(&table.options).then(&self.request.options);
        let start = self.front.sources.end();
        let program = self.front.program(&table.inputs(), Settings { options: &options, table });
        let level = table.options.named_level().map(|_| options.effective_level());
        self.front.reporter.leaves.push((Span { start, end: self.front.sources.end() }, options));
        let mut program = program?;
        for top in &program.tops {
            let own = &mut program.modules[top.module].level;
            *own = own.or(level);
        }
        Ok(program)
    }

    fn find_verilog(
        &self,
        hierarchy: &Hierarchy,
        tables: &[Option<&Table>],
        found: &mut Vec<Diagnostic>,
    ) -> (IndexVec<LeafId, Option<VerilogLeaf>>, Vec<PathBuf>) {
        let (mut files, mut unreadable) = (VerilogFiles::default(), Vec::new());
        let whole = &self.project.whole;
        for (path, span) in tables.iter().flatten().chain([&whole]).flat_map(|table| &table.verilog) {
            // The stubs may be meant to become this file.
            if path.exists() || !self.request.writes_stubs {
                unreadable.extend(files.add(path).err().map(|error| error.label(*span, "")));
            }
        }
        unreadable.extend(self.request.verilog.iter().filter_map(|path| files.add(path).err()));
        let leaves = hierarchy.leaves.iter().zip(tables);
        let in_verilog =
            leaves.clone().filter(|(_, table)| aa_table(**table).is_none()).map(|(leaf, _)| leaf);
        let verilog = leaves.map(|(leaf, &table)| {
            aa_table(table).is_none().then(|| {
                let module = leaves::module_name(leaf, in_verilog.clone());
                let own =
                    table.unwrap_or(whole).verilog.iter().map(|(path, _)| path).chain(self.request.verilog);
                let is_missing = !files.may_hold(&module, own.map(PathBuf::as_path));
                if is_missing && !self.request.writes_stubs && unreadable.is_empty() {
                    found.push(leaves::no_source(leaf, &module, table));
                }
                VerilogLeaf { module, is_missing }
            })
        });
        let verilog = verilog.collect();
        found.append(&mut unreadable);
        (verilog, files.paths)
    }
}

fn aa_table(table: Option<&Table>) -> Option<&Table> {
    table.filter(|table| !table.files.is_empty())
}
