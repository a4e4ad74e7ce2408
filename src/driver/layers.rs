//! Options from several places, as one: those of a project, then a leaf's, then the command line's.

use super::options::Options;
use crate::base::level::Level;

impl Options {
    /// Lists are joined. Where the two disagree, `later` holds.
    pub(crate) fn then(&self, later: &Self) -> Self {
        let (first, last) = (self.clone(), later.clone());
        let unless = |mut names: Vec<String>, contrary: &[String]| {
            names.retain(|name| !contrary.contains(name));
            names
        };
        let level = later.named_level().or(self.named_level());
        Self {
            tops: [unless(first.tops, &later.free_running), last.tops].concat(),
            free_running: [unless(first.free_running, &later.tops), last.free_running].concat(),
            top_name: last.top_name.or(first.top_name),
            include_dirs: [first.include_dirs, last.include_dirs].concat(),
            defines: [first.defines, last.defines].concat(),
            clock_mhz: last.clock_mhz.or(first.clock_mhz),
            use_dsp: last.use_dsp.or(first.use_dsp),
            use_lut_ram: last.use_lut_ram.or(first.use_lut_ram),
            optimise: level != Some(Level::Plain),
            level: level.unwrap_or_default(),
            names_level: level.is_some(),
            compat_ahir: first.compat_ahir || last.compat_ahir,
            dataflow_order: last.dataflow_order || (!last.names_order && first.dataflow_order),
            names_order: first.names_order || last.names_order,
            libraries: [first.libraries, last.libraries].concat(),
            tag_width: last.tag_width.or(first.tag_width),
            assertions: first.assertions || last.assertions,
            extmem_bytes: last.extmem_bytes.or(first.extmem_bytes),
            extmem_name: last.extmem_name.or(first.extmem_name),
            allow_deadlock: first.allow_deadlock || last.allow_deadlock,
            allow: [unless(first.allow, &later.deny), last.allow].concat(),
            deny: [unless(first.deny, &later.allow), last.deny].concat(),
        }
    }
}
