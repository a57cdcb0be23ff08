//! One copy of each plain statement, such as `El a` or `Prf (p x y)`. Neighbouring entries repeat them a lot.

use super::model::call;
use predicativize_kernel::{Symbol, Term};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Statements(FxHashMap<(Symbol, Term), Term>);

impl Statements {
    /// `decoder code`. A shared one has no place in the source, so an error in it is shown at its binder.
    pub fn decode(&mut self, decoder: Symbol, code: Term) -> Term {
        let (head, args): (&Term, &[Term]) = code.spine();
        if !args.iter().chain([head]).all(|part| matches!(part, Term::Var(_) | Term::Const(..))) {
            return call(decoder, [code]);
        }
        let unplaced = |(_, code): &(Symbol, Term)| {
            let (head, args): (&Term, &[Term]) = code.spine();
            call(decoder, [head.clone().apply(args.iter().cloned())])
        };
        self.0.entry((decoder, code)).or_insert_with_key(unplaced).clone()
    }
}
