//! AHIR has no constant arrays, so a program for it spells a table as a `$volatile` module, with an arm of a
//! multiplexer for each index. That becomes the ROM that a `$constant` would.

use super::Expander;
use super::index::address_in;
use crate::aa::sema::operators::{Site, constant};
use crate::aa::sema::program::{Base, Expr, ExprKind, Index, ModuleId, Object, SpaceId, TypeKind};
use crate::base::value::{BinaryOp, Bits};

/// The variable that the tests of an `$excmux` compare with all its values in turn, and the constant arms.
fn as_table(operands: &[Expr]) -> Option<(&Expr, Vec<Bits>)> {
    let ExprKind::Binary(_, index, _) = &operands[0].kind else { return None };
    let (ExprKind::Variable(own), TypeKind::Unsigned) = (&index.kind, index.ty.kind) else { return None };
    let is_whole = 2_usize.checked_pow(index.ty.width + 1) == Some(operands.len());
    let words = (0..).zip(operands.chunks(2)).map(|(at, choice)| {
        let ExprKind::Binary(BinaryOp::Eq, tested, key) = &choice[0].kind else { return None };
        let is_next = matches!(tested.kind, ExprKind::Variable(it) if it == *own)
            && constant(key)?.to_u64() == Some(at);
        constant(&choice[1]).filter(|_| is_next).cloned()
    });
    is_whole.then(|| words.collect::<Option<_>>())?.map(|words| (&**index, words))
}

impl Expander<'_> {
    /// The table takes the name of the module.
    pub(super) fn look_up(&mut self, operands: &[Expr], module: ModuleId, site: Site) -> Option<Expr> {
        let (index, mut words) = as_table(operands)?;
        let (length, stride_bits) = (words.len() as u64, site.ty.width.into());
        words.reverse();
        let table = self.program.objects.push(Object {
            name: self.program.modules[module].name.clone(),
            span: site.span,
            bits: length * stride_bits,
            contents: Some(Bits::concat(&words)),
            scalars: Vec::new(),
            space: SpaceId::new(0),
            offset_bits: 0,
        });
        let mut address = address_in(Base::Object(table), site.span);
        address.indices.push(Index { value: index.clone(), stride_bits, bound: Some(length) });
        Some(site.expr(ExprKind::Load(Box::new(address))))
    }
}
