//! Puts what is used once in the place of its use. Agda pays for each definition, however small.

use super::entries::{Class, Entries, Entry};
use crate::source::Library;
use crate::terms::{lambdas, size};
use predicativize_kernel::{Symbol, Term};
use rayon::prelude::*;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, OnceLock};

/// Nothing is inlined that would add more nodes than this to its host.
const LARGEST: usize = 600;

/// By how many nodes the copies of its arguments may make an inlined body grow.
const MOST_GROWTH: usize = 24;

/// The size of a body once all is inlined in it.
#[derive(Default)]
struct Weight {
    nodes: usize,
    /// How often it has the variable of each leading lambda, outermost first.
    uses: Vec<usize>,
}

struct Choice<'a> {
    library: &'a Library,
    /// By symbol: for each that may be inlined, once it is weighed.
    weights: Vec<Option<Weight>>,
    /// By symbol: the entry that it is inlined in.
    hosts: Vec<OnceLock<Symbol>>,
}

impl Choice<'_> {
    fn weigh_body(&self, host: Symbol, body: &Term) -> Weight {
        let (binders, core) = lambdas(body);
        let mut weight = Weight { nodes: 0, uses: vec![0; binders.len()] };
        self.weigh(host, core, binders.len(), 1, &mut weight);
        weight
    }

    /// Adds `copies` of a term, under `depth` binders of its host, to the host's weight.
    fn weigh(&self, host: Symbol, term: &Term, depth: usize, copies: usize, weight: &mut Weight) {
        if let Some(index) = term.as_var()
            && let Some(uses) =
                depth.checked_sub(index + 1).and_then(|position| weight.uses.get_mut(position))
        {
            *uses += copies;
        }
        let args: &[Term] = term.spine().1;
        let chosen = term
            .head_symbol()
            .filter(|_| copies == 1)
            .and_then(|head| Some((head, self.take(host, head, args)?)));
        let Some((head, callee)) = chosen else {
            weight.nodes += copies;
            return match term {
                Term::App(app) if app.head.head_symbol().is_some() => {
                    args.iter().for_each(|arg| self.weigh(host, arg, depth, copies, weight));
                }
                _ => term.for_each_child(|child, entered| {
                    self.weigh(host, child, depth + entered, copies, weight)
                }),
            };
        };
        self.hosts[head.number()].get_or_init(|| host);
        weight.nodes += callee.nodes;
        for (at, arg) in args.iter().enumerate() {
            self.weigh(host, arg, depth, callee.uses.get(at).copied().unwrap_or(1), weight);
        }
    }

    fn take(&self, host: Symbol, callee: Symbol, args: &[Term]) -> Option<&Weight> {
        let weight: &Weight = self.weights[callee.number()].as_ref().filter(|_| callee < host)?;
        let copied = |(arg, &uses): (&Term, &usize)| {
            if uses > 1 { (uses - 1) * (size(arg) - 1) } else { 0 }
        };
        let growth: usize = args.iter().zip(&weight.uses).map(copied).sum();
        let is_at_home: bool = self.library.info(host).module == self.library.info(callee).module;
        (is_at_home && growth <= MOST_GROWTH && weight.nodes + growth <= LARGEST).then_some(weight)
    }
}

/// By symbol: the body of each entry that is inlined, until its one use takes it.
struct Expansion(Vec<Option<Mutex<Option<Term>>>>);

/// What the variables of the body being copied stand for, outermost first: each a term of the result,
/// with the number of the result's binders around it.
type Values = Vec<(Term, usize)>;

impl Expansion {
    /// Copies a term to a place under `depth` binders. Each inlined body is copied just once.
    fn expand(&self, term: &Term, values: &mut Values, depth: usize) -> Option<Term> {
        if let Some(index) = term.as_var() {
            let (value, own): &(Term, usize) = &values[values.len() - 1 - index];
            return Some(value.shift(depth - own)).filter(|value| value.as_var() != Some(index));
        }
        let take = |head: Symbol| self.0.get(head.number())?.as_ref()?.lock().ok()?.take();
        let Some(inlined) = term.head_symbol().and_then(take) else {
            return term.map_children(|child, entered| {
                values.extend((entered == 1).then(|| (Term::var(0), depth + 1)));
                let child: Option<Term> = self.expand(child, values, depth + entered);
                values.truncate(values.len() - entered);
                child
            });
        };
        let mut args = term.spine().1.iter().map(|arg| self.expanded(arg, values, depth));
        let (mut own, mut body): (Values, &Term) = (Vec::new(), &inlined);
        while let Term::Lam(binder) = body
            && let Some(arg) = args.next()
        {
            own.push((arg, depth));
            body = &binder.body;
        }
        Some(self.expanded(body, &mut own, depth).apply(args))
    }

    fn expanded(&self, term: &Term, values: &mut Values, depth: usize) -> Term {
        self.expand(term, values, depth).unwrap_or_else(|| term.clone())
    }
}

/// By symbol. No statement mentions a proof, so those are counted in bodies alone.
fn used_once(library: &Library, entries: &Entries, class: Class) -> Vec<bool> {
    let uses: Vec<AtomicU8> = library.symbols.iter().map(|_| AtomicU8::new(0)).collect();
    let count = |part: &Term| {
        // Counting stops at two, so that threads do not contend for the common constants.
        if let Term::Const(symbol, _) = part {
            _ = uses[symbol.number()].fetch_update(Relaxed, Relaxed, |seen| (seen < 2).then_some(seen + 1));
        }
    };
    entries.0.par_iter().flatten().for_each(|entry| match &entry.body {
        Some(body) if class == Class::Proof => lambdas(body).1.visit(&mut &count),
        _ => entry.terms().for_each(|term| term.visit(&mut &count)),
    });
    uses.into_iter().map(|uses| uses.into_inner() == 1).collect()
}

/// By symbol: the entry that stays, and that it ends up in.
fn choose_hosts(
    library: &Library,
    entries: &Entries,
    class: Class,
    may_go: impl Fn(Symbol) -> bool,
) -> Vec<Option<Symbol>> {
    let is_used_once: Vec<bool> = used_once(library, entries, class);
    let mut choice = Choice {
        library,
        weights: is_used_once.iter().map(|_| None).collect(),
        hosts: vec![OnceLock::new(); is_used_once.len()],
    };
    let mut staying: Vec<(Symbol, &Entry)> = Vec::new();
    let may_host = |entry: &Entry| entry.is_annotated && (class != Class::Proof || entry.class == class);
    for (symbol, entry) in entries.iter().filter(|(_, entry)| may_host(entry)) {
        match &entry.body {
            Some(body) if entry.class == class && is_used_once[symbol.number()] && may_go(symbol) => {
                choice.weights[symbol.number()] = Some(choice.weigh_body(symbol, body));
            }
            _ => staying.push((symbol, entry)),
        }
    }
    staying.into_par_iter().for_each(|(symbol, entry)| {
        entry.body.iter().for_each(|body| drop(choice.weigh_body(symbol, body)));
        entry.ty.iter().for_each(|ty| choice.weigh(symbol, ty, 0, 1, &mut Weight::default()));
    });
    let mut hosts: Vec<Option<Symbol>> = choice.hosts.into_iter().map(OnceLock::into_inner).collect();
    // A host comes after what it mentions, so its own host is already the last of the chain.
    for number in (0..hosts.len()).rev() {
        hosts[number] = hosts[number].map(|host| hosts[host.number()].unwrap_or(host));
    }
    hosts
}

/// Inlines the entries of a class that `may_go` and are used once. Gives each with its host.
pub(super) fn inline(
    library: &Library,
    entries: &mut Entries,
    class: Class,
    may_go: impl Fn(Symbol) -> bool,
) -> Vec<(Symbol, Symbol)> {
    let hosts: Vec<Option<Symbol>> = choose_hosts(library, entries, class, may_go);
    let mut is_host: Vec<bool> = vec![false; hosts.len()];
    hosts.iter().flatten().for_each(|host| is_host[host.number()] = true);
    let remove = |(entry, host): (&mut Option<Entry>, &Option<Symbol>)| {
        host.and_then(|_| Some(entry.take()?.body.into()))
    };
    let expansion = Expansion(entries.0.par_iter_mut().zip(&hosts).map(remove).collect());
    entries.0.par_iter_mut().zip(is_host).filter(|&(_, is_host)| is_host).for_each(|(entry, _)| {
        for term in entry.iter_mut().flat_map(|entry| entry.ty.iter_mut().chain(&mut entry.body)) {
            *term = expansion.expanded(term, &mut Vec::new(), 0);
        }
    });
    hosts.into_iter().enumerate().filter_map(|(number, host)| Some((Symbol::new(number), host?))).collect()
}
