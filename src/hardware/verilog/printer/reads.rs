//! The bits of each net that the text reads, as all printers note them.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use index_vec::IndexVec;

use super::nets::{NetId, Nets};

const WHOLE: u64 = u64::MAX;

pub struct Reads {
    /// The bits of each net that fits a mask; `WHOLE` for any net that has been read whole.
    masks: IndexVec<NetId, AtomicU64>,
    /// The ranges of wider nets, each from its lowest bit to just past its highest.
    ranges: Mutex<Vec<(NetId, u32, u32)>>,
}

impl Reads {
    pub fn new(nets: &Nets) -> Self {
        Self { masks: nets.nets.iter().map(|_| AtomicU64::new(0)).collect(), ranges: Mutex::default() }
    }

    pub fn note_whole(&self, net: NetId) {
        self.masks[net].store(WHOLE, Relaxed);
    }

    pub fn note(&self, nets: &Nets, net: NetId, Range { start, end }: Range<u32>) {
        if nets.nets[net].width <= u64::BITS {
            self.masks[net].fetch_or(WHOLE.unbounded_shr(u64::BITS - (end - start)) << start, Relaxed);
        } else {
            self.ranges.lock().expect("nothing panics with the lock").push((net, start, end));
        }
    }

    /// The ranges that nothing has read, in order.
    pub fn unread(&self, nets: &Nets) -> Vec<(NetId, Range<u32>)> {
        let mut ranges = std::mem::take(&mut *self.ranges.lock().expect("nothing panics with the lock"));
        let masks = self.masks.iter_enumerated().map(|(net, mask)| (net, mask.load(Relaxed)));
        for (net, mask) in masks.filter(|&(_, mask)| mask != WHOLE) {
            let width = nets.nets[net].width;
            ranges.extend(
                runs_of_ones(mask).map(|(start, end)| (net, start, end)).chain([(net, width, width)]),
            );
        }
        ranges.retain(|&(net, ..)| self.masks[net].load(Relaxed) != WHOLE);
        ranges.sort();
        let mut unread = Vec::new();
        for of_net in ranges.chunk_by(|a, b| a.0 == b.0) {
            let mut covered = 0;
            for &(net, start, end) in of_net {
                unread.extend((start > covered).then_some((net, covered..start)));
                covered = covered.max(end);
            }
        }
        unread
    }
}

fn runs_of_ones(mut mask: u64) -> impl Iterator<Item = (u32, u32)> {
    std::iter::from_fn(move || {
        let start = (mask != 0).then(|| mask.trailing_zeros())?;
        let end = start + (mask >> start).trailing_ones();
        mask &= WHOLE.unbounded_shl(end);
        Some((start, end))
    })
}
