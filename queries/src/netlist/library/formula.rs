//! Liberty's Boolean expressions.

use crate::netlist::{Algebra, Formula, Function, Primitive, Term};
use crate::syntax::limits::MAX_NESTING;

/// An expression whose leaves are `T`.
#[derive(Clone)]
pub(super) enum Tree<T> {
    Constant(bool),
    Leaf(T),
    Gate(Primitive, Vec<Tree<T>>),
}

impl<T: Copy + PartialEq> Tree<T> {
    pub(super) fn inverted(self) -> Self {
        match self {
            Self::Gate(Primitive::Not, mut inner) => inner.remove(0),
            tree => Self::Gate(Primitive::Not, vec![tree]),
        }
    }

    /// Replaces each leaf by a tree.
    pub(super) fn substitute<U>(&self, leaf: &mut impl FnMut(T) -> Result<Tree<U>, String>) -> Result<Tree<U>, String> {
        Ok(match self {
            Self::Constant(value) => Tree::Constant(*value),
            Self::Leaf(value) => leaf(*value)?,
            Self::Gate(gate, inputs) => {
                Tree::Gate(*gate, inputs.iter().map(|input| input.substitute(leaf)).collect::<Result<_, _>>()?)
            }
        })
    }

    /// Its leaves in the order of `key`, and its function of them.
    pub(super) fn compile<K: Ord>(&self, key: impl Fn(&T) -> K) -> (Vec<T>, Function) {
        let mut leaves: Vec<T> = Vec::new();
        self.collect(&mut leaves);
        leaves.sort_by_key(&key);
        leaves.dedup();
        let function = Function::build(leaves.len(), |formula, pins| {
            self.apply(formula, &|leaf| pins[leaves.partition_point(|other| key(other) < key(&leaf))])
        });
        (leaves, function)
    }

    fn collect(&self, leaves: &mut Vec<T>) {
        match self {
            Self::Constant(_) => {}
            Self::Leaf(leaf) => leaves.push(*leaf),
            Self::Gate(_, inputs) => inputs.iter().for_each(|input| input.collect(leaves)),
        }
    }

    fn apply(&self, formula: &mut Formula, term: &impl Fn(T) -> Term) -> Term {
        match self {
            Self::Constant(value) => formula.constant(*value),
            Self::Leaf(leaf) => term(*leaf),
            Self::Gate(gate, inputs) => {
                let inputs: Vec<Term> = inputs.iter().map(|input| input.apply(formula, term)).collect();
                gate.apply(formula, &inputs)
            }
        }
    }
}

/// NOT binds tightest, then XOR, then AND, which may be just a space, then OR.
pub(super) fn parse(text: &str) -> Result<Tree<&str>, String> {
    let mut parser = Parser { rest: text, depth: 0 };
    let tree: Option<Tree<&str>> = parser.level(Primitive::Or);
    tree.filter(|_| parser.peek().is_none()).ok_or_else(|| format!("its expression \"{text}\" cannot be read"))
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\\' || c == '"');
        self.rest.chars().next()
    }

    fn eat(&mut self, signs: &str) -> bool {
        let is_there: bool = self.peek().is_some_and(|next| signs.contains(next));
        if is_there {
            self.rest = &self.rest[1..];
        }
        is_there
    }

    /// Some libraries write `&&` and `||`.
    fn eat_doubled(&mut self, signs: &str) -> bool {
        let is_there: bool = self.eat(signs);
        if is_there {
            self.eat(&signs[..1]);
        }
        is_there
    }

    fn level(&mut self, gate: Primitive) -> Option<Tree<&'a str>> {
        let mut inputs: Vec<Tree<&str>> = Vec::new();
        loop {
            inputs.push(match gate {
                Primitive::Or => self.level(Primitive::And)?,
                Primitive::And => self.level(Primitive::Xor)?,
                _ => self.factor()?,
            });
            let goes_on: bool = match gate {
                Primitive::Or => self.eat_doubled("|+"),
                Primitive::And if self.eat_doubled("&*") => true,
                Primitive::And => self.peek().is_some_and(|next| is_name_character(next) || "(!~".contains(next)),
                _ => self.eat("^"),
            };
            if !goes_on {
                return Some(if inputs.len() == 1 { inputs.remove(0) } else { Tree::Gate(gate, inputs) });
            }
        }
    }

    fn factor(&mut self) -> Option<Tree<&'a str>> {
        let mut is_inverted: bool = false;
        while self.eat("!~") {
            is_inverted ^= true;
        }
        let tree: Tree<&str> = if self.eat("(") {
            self.depth += 1;
            let inner: Tree<&str> = (self.depth <= MAX_NESTING).then(|| self.level(Primitive::Or))??;
            self.depth -= 1;
            self.eat(")").then_some(inner)?
        } else {
            let (name, rest) = self.rest.split_at(self.rest.find(|c| !is_name_character(c)).unwrap_or(self.rest.len()));
            self.rest = rest;
            match name {
                "" => return None,
                "0" | "1" => Tree::Constant(name == "1"),
                _ => Tree::Leaf(name),
            }
        };
        while self.eat("'") {
            is_inverted ^= true;
        }
        Some(if is_inverted { tree.inverted() } else { tree })
    }
}

pub(super) fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || "_[]<>.:$".contains(character)
}
