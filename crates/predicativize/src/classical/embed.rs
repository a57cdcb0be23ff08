//! Carries decoded terms into the model, and finds what no simple type theory has.
//!
//! Decoding leaves one product where the source had `fun`, `all` and `imp`. The classes of its two
//! parts tell which it was. In a statement a product stays one:
//!
//! ```text
//! x : A -> P x -> P x    as a statement    (x : El A) → Prf (P x) → Prf (P x)
//!                        as a term         all A (λ x → imp (P x) (P x))
//! ```

use super::entries::{Class, Entries, Entry};
use super::model::Vocabulary;
use super::statements::Statements;
use crate::diagnostic::{Diagnostic, Place};
use crate::shelf::Body;
use crate::source::{Library, SymbolInfo};
use crate::terms::{conclusion, eta_contract, mentions_any, over_variables};
use crate::theory::{Content, Decoded, DecodedRule, DecodedSymbol, SortKind};
use predicativize_kernel::{App, Binder, Origin, Symbol, Term};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::Mutex;

/// Up to this many entries share their statements.
const NEIGHBOURS: usize = 4096;

/// What an entry does that a simple type theory cannot, and where.
type Fault = (&'static str, Option<Origin>);
type Embedded = Result<(Term, Class), Fault>;

/// The type and the body of an entry, and whether the body is opaque.
type Parts<'d> = (Option<&'d Term>, Option<&'d Body>, bool);

struct Source {
    /// The bodies of the symbols that one rule defines.
    by_rule: FxHashMap<Symbol, Body>,
    classes: Vec<Class>,
}

impl Source {
    fn parts<'d>(&'d self, symbol: Symbol, content: &'d Content) -> Option<Parts<'d>> {
        match content {
            Content::Declaration { ty, .. } => Some((Some(ty), self.by_rule.get(&symbol), false)),
            Content::Definition { ty, body, opaque } => Some((ty.as_ref(), Some(body), *opaque)),
            _ => None,
        }
    }

    /// Looks only at heads, so it takes no time.
    fn class(&self, term: &Term, scope: &mut Vec<Class>) -> Class {
        match term {
            Term::Var(index) => scope.iter().rev().nth(index.get()).copied().unwrap_or(Class::Unknown),
            Term::Const(symbol, _) => self.classes[symbol.number()],
            Term::Sort(_) if SortKind::of(term) == Some(SortKind::Inhabited) => Class::Kind,
            Term::Sort(_) => Class::Type,
            Term::App(app) => self.class(&app.head, scope),
            Term::Lam(binder) | Term::Pi(binder) => {
                let variable: Class = self.variable(binder, scope);
                scope.push(variable);
                let class: Class = self.class(&binder.body, scope);
                scope.pop();
                class
            }
        }
    }

    /// Only the class of a type or a term is ever asked for, and no term binds a type. So a variable
    /// that nothing tells of can pass for a term.
    fn variable(&self, binder: &Binder, scope: &mut Vec<Class>) -> Class {
        binder.domain.as_ref().map_or(Class::Term, |domain| self.class(domain, scope).members())
    }

    /// The classes of the variables that a type binds, outermost first.
    fn variables(&self, mut ty: &Term) -> Vec<Class> {
        let mut scope: Vec<Class> = Vec::new();
        while let Term::Pi(binder) = ty {
            let variable: Class = self.variable(binder, &mut scope);
            scope.push(variable);
            ty = &binder.body;
        }
        scope
    }
}

struct Embedding<'a> {
    source: &'a Source,
    model: &'a Vocabulary,
    statements: &'a mut Statements,
    scope: Vec<Class>,
    is_annotated: bool,
}

impl Embedding<'_> {
    fn entry(&mut self, class: Class, (ty, body, opaque): Parts<'_>) -> Result<Entry, Fault> {
        let expected: Vec<Class> = ty.map_or(Vec::new(), |ty| self.source.variables(ty));
        let (written, ty): (Option<&Term>, Option<Term>) =
            (ty, ty.map(|ty| self.statement(ty)).transpose()?.map(|(ty, _)| ty));
        let body = body.map(|body| self.body(&body.load(), written.zip(ty.as_ref()), &expected));
        let body: Option<Term> = body.transpose()?.map(|(body, _)| body);
        match class {
            Class::Kind => Err(("it is a name for the type of types", None)),
            _ => Ok(Entry { class, ty, body, opaque, is_annotated: self.is_annotated }),
        }
    }

    /// Exporters repeat the hypotheses of a statement as the domains of its proof. Here they share one copy.
    fn body(&mut self, body: &Term, ty: Option<(&Term, &Term)>, expected: &[Class]) -> Embedded {
        match (body, ty, expected) {
            (Term::Lam(binder), Some((Term::Pi(written), Term::Pi(embedded))), [variable, rest @ ..])
                if binder.domain == written.domain && !matches!(binder.body, Term::Pi(_)) =>
            {
                let inner =
                    |this: &mut Self| this.body(&binder.body, Some((&written.body, &embedded.body)), rest);
                let (body, class): (Term, Class) = self.under(*variable, inner)?;
                Ok((self.abstracted(binder, embedded.domain.clone(), body), class))
            }
            _ => self.term(body, expected),
        }
    }

    /// `p => imp a p` is just `imp a`.
    fn abstracted(&self, binder: &Binder, domain: Option<Term>, body: Term) -> Term {
        let is_connective: bool = [Some(self.model.imp), Some(self.model.all)].contains(&body.head_symbol());
        let lambda = Term::Lam(binder.with(domain, body));
        is_connective.then(|| eta_contract(&lambda)).flatten().unwrap_or(lambda)
    }

    fn under(&mut self, variable: Class, read: impl FnOnce(&mut Self) -> Embedded) -> Embedded {
        self.scope.push(variable);
        let body: Embedded = read(self);
        self.scope.pop();
        body
    }

    /// A term where a type is expected.
    fn statement(&mut self, term: &Term) -> Embedded {
        if let Term::Pi(binder) = term
            && let Some(domain) = &binder.domain
        {
            let (domain, from): (Term, Class) = self.statement(domain)?;
            let (body, to): (Term, Class) =
                self.under(from.members(), |this| this.statement(&binder.body))?;
            return match (from, to) {
                (Class::Type | Class::Term, Class::Kind) => {
                    Err(("it has a type that depends on a term", term.origin()))
                }
                (Class::Term, Class::Type) => Err(("it has a term that depends on a proof", term.origin())),
                _ => Ok((Term::Pi(binder.with(Some(domain), body)), to)),
            };
        }
        if SortKind::of(term) == Some(SortKind::Inhabited) {
            return Ok((Term::constant(self.model.ty), Class::Kind));
        }
        match self.term(term, &[])? {
            (Term::Const(symbol, _), class) if symbol == self.model.bool => {
                Ok((Term::constant(self.model.truth_values), class))
            }
            (code, Class::Type) => Ok((self.statements.decode(self.model.el, code), Class::Type)),
            (code, Class::Term) => Ok((self.statements.decode(self.model.prf, code), Class::Term)),
            (_, Class::Proof) => Err(("it uses a proof as a type", term.origin())),
            _ => Err((UNKNOWN, term.origin())),
        }
    }

    /// `expected` has the classes of the variables of its leading lambdas, as far as they are known.
    fn term(&mut self, term: &Term, expected: &[Class]) -> Embedded {
        match term {
            Term::Var(_) | Term::Const(..) => Ok((term.clone(), self.source.class(term, &mut self.scope))),
            Term::Sort(_) => match SortKind::of(term) {
                Some(SortKind::Prop) => Ok((Term::constant(self.model.bool), Class::Type)),
                Some(SortKind::Inhabited) => Err(("it quantifies over types inside a term", None)),
                _ => Err(("it uses a universe that holds neither the simple types nor the formulas", None)),
            },
            Term::App(app) => self.application(term, app),
            Term::Lam(binder) => self.lambda(binder, expected),
            Term::Pi(binder) => {
                self.product(binder).map_err(|(fault, origin)| (fault, origin.or(term.origin())))
            }
        }
    }

    fn application(&mut self, term: &Term, app: &App) -> Embedded {
        // A bare redex takes the classes of its variables from its arguments.
        let given: Vec<Class> = match &app.head {
            Term::Lam(_) => app.args.iter().map(|arg| self.source.class(arg, &mut self.scope)).collect(),
            _ => Vec::new(),
        };
        let (head, class): (Term, Class) = self.term(&app.head, &given)?;
        let mut args: Option<Vec<Term>> = None;
        for (at, arg) in app.args.iter().enumerate() {
            let (embedded, _) = self.term(arg, &[])?;
            if !is_same(&embedded, arg) {
                args.get_or_insert_with(|| app.args.to_vec())[at] = embedded;
            }
        }
        Ok(match args {
            None if is_same(&head, &app.head) => (term.clone(), class),
            args => (head.apply_at(args.unwrap_or_else(|| app.args.to_vec()), app.origin), class),
        })
    }

    fn lambda(&mut self, binder: &Binder, expected: &[Class]) -> Embedded {
        // A map that leaves the sorts of a product open expands `imp p` to `q : Type => p -> q`.
        let written: Option<Term> =
            binder.domain.as_ref().map(|domain| match SortKind::of(conclusion(domain)) {
                Some(SortKind::Other) if binder.origin.end > 0 && is_expansion(binder) => {
                    domain.map_leaves(&mut |leaf| {
                        (SortKind::of(leaf)? == SortKind::Other).then(|| SortKind::Prop.universe())
                    })
                }
                _ => domain.clone(),
            });
        let (domain, class) = written.map(|domain| self.statement(&domain)).transpose()?.unzip();
        let variable: Class = class.map(Class::members).or(expected.first().copied()).unwrap_or(Class::Term);
        self.is_annotated &= domain.is_some();
        let rest: &[Class] = expected.get(1..).unwrap_or_default();
        let (body, class): (Term, Class) = self.under(variable, |this| this.term(&binder.body, rest))?;
        Ok((self.abstracted(binder, domain, body), class))
    }

    fn product(&mut self, binder: &Binder) -> Embedded {
        let written: &Term = binder.domain.as_ref().ok_or((UNKNOWN, None))?;
        let (domain, from): (Term, Class) = self.term(written, &[])?;
        let (body, to): (Term, Class) = self.under(from.members(), |this| this.term(&binder.body, &[]))?;
        let (former, body): (Symbol, Term) = match (from, to) {
            (Class::Type, Class::Term) => {
                let lambda = Term::Lam(binder.with(Some(self.statement(written)?.0), body));
                let is_applied_variable =
                    matches!(&lambda, Term::Lam(own) if own.body.spine().0.as_var().is_some());
                (
                    self.model.all,
                    is_applied_variable.then(|| eta_contract(&lambda)).flatten().unwrap_or(lambda),
                )
            }
            (Class::Unknown, _) | (_, Class::Unknown) => return Err((UNKNOWN, None)),
            _ if from != to || from == Class::Proof || body.mentions(0) => {
                return Err(("it has a dependent product that is no universal formula", None));
            }
            _ => {
                let former: Symbol = if from == Class::Type { self.model.fun } else { self.model.imp };
                (former, body.substitute(&|index| Term::var(index - 1)))
            }
        };
        Ok((Term::constant(former).apply_at(vec![domain, body], binder.origin), to))
    }
}

const UNKNOWN: &str = "it uses something that is neither a type, a term nor a proof";

/// Whether the lambda is around a product, and stands at the same place in the source.
fn is_expansion(binder: &Binder) -> bool {
    matches!(&binder.body, Term::Pi(inner) | Term::Lam(inner) if inner.origin == binder.origin)
}

/// Whether embedding left the term as it was. It then shares its memory.
fn is_same(one: &Term, other: &Term) -> bool {
    match (one, other) {
        (Term::App(one), Term::App(other)) => std::sync::Arc::ptr_eq(one, other),
        (Term::Var(_) | Term::Const(..), _) => one == other,
        _ => false,
    }
}

/// `λ variables → right`, if the rule is a definition.
fn as_definition(rule: &DecodedRule) -> Option<Term> {
    let args: &[Term] = rule.rule.left.spine().1;
    let body: Term = over_variables(&rule.rule.right, args)?;
    let body: Term = args.iter().fold(body, |body, _| Term::lambda("x".into(), None, body));
    (!mentions_any(&body, &|symbol| symbol == rule.head)).then_some(body)
}

fn refusal(name: &str, fault: &str) -> Diagnostic {
    Diagnostic::error(format!("`{name}` is outside simple type theory: {fault}")).help(
        "`--logic classical` reads HOL, STTfa and Isabelle; use `--logic constructive` for other theories",
    )
}

/// For each symbol, whether the library needs it. A theory may have parts that it does not.
fn used(library: &Library, decoded: &Decoded) -> Vec<bool> {
    let mut is_used: Vec<bool> = library.all_symbols().map(|symbol| !library.is_theorys(symbol)).collect();
    for (number, entry) in decoded.symbols.iter().enumerate().rev() {
        if is_used[number] {
            entry.mentions.iter().for_each(|other| is_used[other.number()] = true);
        }
    }
    is_used
}

/// Takes the entries out of `decoded`, even if it fails, so that the library is never held twice. One
/// that could not be decoded stays there, with all that mentions it.
pub(super) fn embed(
    library: &Library,
    decoded: &mut Decoded,
    model: &Vocabulary,
) -> Result<Entries, Diagnostic> {
    decoded.symbols.resize_with(library.symbols.len(), DecodedSymbol::default);
    let mut source =
        Source { by_rule: FxHashMap::default(), classes: vec![Class::Unknown; library.symbols.len()] };
    let mut odd_rules: FxHashMap<Symbol, &DecodedRule> = FxHashMap::default();
    for rule in &decoded.rules {
        if as_definition(rule).is_none_or(|body| source.by_rule.insert(rule.head, body.into()).is_some()) {
            odd_rules.entry(rule.head).or_insert(rule);
        }
    }
    let mut is_lost: Vec<bool> = vec![false; library.symbols.len()];
    for (symbol, entry) in decoded.all_symbols().zip(&decoded.symbols) {
        is_lost[symbol.number()] = matches!(entry.content, Content::Unsupported(_))
            || entry.mentions.iter().any(|other| is_lost[other.number()]);
        source.classes[symbol.number()] = match source.parts(symbol, &entry.content) {
            Some((Some(ty), ..)) => source.class(ty, &mut Vec::new()).members(),
            Some((_, Some(body), _)) => source.class(&body.load(), &mut Vec::new()),
            _ => Class::Unknown,
        };
    }
    let embed_one = |statements: &mut Statements, number: usize, entry: &DecodedSymbol| {
        let parts: Parts<'_> =
            source.parts(Symbol::new(number), &entry.content).filter(|_| !is_lost[number])?;
        Some(
            Embedding { source: &source, model, statements, scope: Vec::new(), is_annotated: true }
                .entry(source.classes[number], parts),
        )
    };
    let is_used: Vec<bool> = used(library, decoded);
    let refuse = |number: usize, fault: Option<Fault>| {
        let symbol: Symbol = Some(Symbol::new(number)).filter(|_| is_used[number])?;
        let &SymbolInfo { module, span, .. } = library.info(symbol);
        let (fault, place): (&str, Place) = match (fault, odd_rules.get(&symbol)) {
            (Some((fault, origin)), _) => (
                fault,
                library
                    .place(module, origin.and_then(|origin| span?.near(origin)).or(span).unwrap_or_default()),
            ),
            (None, rule) => ("it computes by rewrite rules", library.place(rule?.module, rule?.span)),
        };
        Some(refusal(&library.full_name(symbol), fault).at(place, ""))
    };
    let faults: Mutex<BTreeMap<usize, Option<Fault>>> = Mutex::default();
    let take = |statements: &mut Statements, (number, entry): (usize, &mut DecodedSymbol)| {
        let embedded: Result<Entry, Fault> = embed_one(statements, number, entry)?;
        if embedded.is_err() || odd_rules.contains_key(&Symbol::new(number)) {
            faults.lock().ok()?.insert(number, embedded.as_ref().err().copied());
        }
        embedded.inspect(|_| *entry = DecodedSymbol::default()).ok()
    };
    let numbered = decoded.symbols.par_iter_mut().enumerate().with_max_len(NEIGHBOURS);
    let entries = Entries(numbered.map_init(Statements::default, take).collect());
    if let Some(error) =
        faults.into_inner().into_iter().flatten().find_map(|(number, fault)| refuse(number, fault))
    {
        return Err(error);
    }
    decoded.rules.clear();
    Ok(entries)
}
