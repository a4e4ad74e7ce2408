//! Puts the Verilog of a system together: a core for each clock and reset, a module for each thread,
//! and a top module around them.

use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};

use super::System;
use crate::aa::sema::program::{PipeId, Program};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::{Sources, Span};
use crate::driver::compile::{self, BackEndOptions, Design};
use crate::driver::report::Refused;
use crate::hardware::rtl::names::Namer;
use crate::hardware::rtl::ports::{self, Port, Role};
use crate::hardware::rtl::probe::{LOG_SWITCH, Probe};
use crate::hardware::rtl::{self, Part};
use crate::hardware::verilog::{stub, thread};
use crate::hsys::link::Gateway;
use crate::hsys::netlist::{Domain, LeafId, Mark, NetId};

/// Runs the back end on the program of one core, which is the whole of the Aa if it is `None`.
pub type BackEnd<'a> = &'a dyn Fn(Option<&Program>, &BackEndOptions) -> Result<Design, Refused>;

/// A design, and the name of its module.
type Core = (Design, String);
/// The module and the ports of each Verilog leaf and each thread that is used.
type Modules = IndexMap<LeafId, (String, Vec<Port>)>;

impl System {
    /// The schedule and the netlist of the design are those of all its Aa together.
    pub fn emit(
        &self,
        sources: &Sources,
        options: &BackEndOptions,
        back_end: BackEnd,
        refuse: &dyn Fn(Diagnostic) -> Refused,
    ) -> Result<Design, Refused> {
        let (program, marks) = (&self.linked.program, self.marks());
        if self.is_one_core() {
            return Ok(Design { marks, ..back_end(None, options)? });
        }
        let mut namer = Namer::default();
        ports::foreign_names(program).for_each(|name| _ = namer.reserve(&name));
        let mut name = |part: &str| namer.name(&format!("{}_{part}", options.top_name));
        let (whole, several) = self.emit_cores(options, back_end, &mut name)?;
        let cores: Vec<(Domain, &Core)> =
            self.linked.cores.keys().copied().zip(several.iter().chain([&whole])).collect();
        let modules = self.modules(&mut name);

        let parts = cores.iter().map(|(domain, (design, module))| self.core(*domain, module, design));
        let parts: Vec<Part> = parts.chain(self.others(&modules, options.probes)).collect();
        let ports = ports::ports(program, None);
        let (mut top, probes) = rtl::top(&self.netlist, &self.linked.fifos, &ports, &parts, options.probes);
        let mut verilog = compile::print(&mut top, program, sources, &options.top_name);
        verilog.extend(cores.iter().map(|(_, (design, _))| format!("\n{}", design.verilog)));
        let log_switch = options.probes.then_some(LOG_SWITCH);
        for (&leaf, (module, ports)) in &modules {
            verilog += match &self.netlist.leaves[leaf].thread {
                Some(own) => {
                    format!("\n{}", thread::verilog(own, module, log_switch, sources).map_err(refuse)?)
                }
                None => stub::leaf_placeholder(module, ports),
            };
        }
        Ok(Design { verilog, ports, probes, marks, ..whole.0 })
    }

    /// Whether the linked program is all there is, so that it needs no module around it.
    fn is_one_core(&self) -> bool {
        let is_port = |gateway: &Gateway| self.netlist.nets[gateway.net].wire.direction.is_some();
        self.linked.cores.keys().all(|&domain| domain == Domain::default())
            && self.opaque_instances().next().is_none()
            && self.linked.gateways.iter().all(is_port)
    }

    fn marks(&self) -> Vec<(Role, Mark)> {
        let inputs = self.netlist.nets.iter_enumerated().filter(|(_, net)| net.wire.is_input());
        inputs.filter_map(|(id, net)| Some((Role::Signal(PipeId::new(id.index())), net.wire.mark?))).collect()
    }

    /// All the Aa as one core and, if it has several clocks or resets, the core of each.
    fn emit_cores(
        &self,
        options: &BackEndOptions,
        back_end: BackEnd,
        name: &mut dyn FnMut(&str) -> String,
    ) -> Result<(Core, Vec<Core>), Refused> {
        let mut options = BackEndOptions { top_name: name("aa"), snapshots: false, ..options.clone() };
        let whole = (back_end(None, &options)?, options.top_name.clone());
        let mut several = Vec::new();
        for &domain in self.linked.cores.keys().filter(|_| self.linked.cores.len() > 1) {
            options.top_name = name("aa");
            let design = back_end(Some(&self.linked.core(domain)), &options)?;
            several.push((design, options.top_name.clone()));
        }
        Ok((whole, several))
    }

    fn modules(&self, name: &mut dyn FnMut(&str) -> String) -> Modules {
        let used: IndexSet<LeafId> = self.opaque_instances().map(|instance| instance.leaf).collect();
        let module = |id: LeafId| {
            let (leaf, verilog) = (&self.netlist.leaves[id], self.verilog[id].as_ref());
            let module =
                verilog.map_or_else(|| name(&format!("thread_{}", leaf.name)), |own| own.module.clone());
            (id, (module, ports::leaf_ports(&leaf.ports)))
        };
        used.into_iter().map(module).collect()
    }

    fn core<'a>(&self, domain: Domain, module: &str, design: &'a Design) -> Part<'a> {
        let mut nets = IndexVec::from_vec(vec![NetId::new(0); self.linked.program.pipes.len()]);
        self.linked.gateways.iter().for_each(|gateway| nets[gateway.pipe] = gateway.net);
        Part {
            name: "aa".to_owned(),
            module: module.to_owned(),
            span: Span::default(),
            domain,
            ports: design.ports.iter().map(|port| (port, nets[rtl::pipe_of(port)])).collect(),
            probes: &design.probes,
        }
    }

    fn others<'a>(&self, leaves: &'a Modules, probed: bool) -> impl Iterator<Item = Part<'a>> {
        self.opaque_instances().map(move |instance| {
            let (module, ports) = &leaves[&instance.leaf];
            let is_string = self.netlist.leaves[instance.leaf].thread.is_some();
            Part {
                name: if instance.path.is_empty() { "leaf".to_owned() } else { instance.path.clone() },
                module: module.clone(),
                span: instance.span,
                domain: instance.domain,
                ports: ports.iter().map(|port| (port, instance.nets[rtl::pipe_of(port).index()])).collect(),
                probes: if probed && is_string { &[Probe::Unseen] } else { &[] },
            }
        })
    }
}
