//! The sums over each block of the hierarchy, as a safety audit asks for them.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use super::Ranked;
use crate::output::Csv;

/// An instance with all that is below it.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Block {
    /// Empty for the whole design.
    pub name: String,
    pub components: usize,
    /// Those proved safe.
    pub safe: usize,
    /// All others, the unknown ones included.
    #[serde(rename = "unsafe")]
    pub not_safe: usize,
    /// Those of `unsafe` for which there is neither a proof nor a trace.
    pub unknown: usize,
    pub weight: f64,
    pub unsafe_weight: f64,
    /// The part of `weight` that is proved safe.
    pub safe_share: f64,
    pub rate: f64,
    /// The sums of the ends of the components' intervals.
    pub rate_low: f64,
    pub rate_high: f64,
    pub share: f64,
}

/// The whole design, then its blocks with the worst first.
pub fn sum(components: &[Ranked]) -> Vec<Block> {
    let mut blocks: BTreeMap<&str, Block> = BTreeMap::from([("", Block::default())]);
    for one in components {
        enclosing(&one.block).for_each(|name| blocks.entry(name).or_default().add(one));
    }
    let total: f64 = blocks[""].rate;
    let finish = |(name, block): (&str, Block)| -> Block {
        let unsafe_share: f64 =
            if block.weight > 0.0 { block.unsafe_weight / block.weight } else { f64::from(block.not_safe > 0) };
        Block {
            name: name.to_owned(),
            safe_share: 1.0 - unsafe_share,
            share: if total > 0.0 { block.rate / total } else { 0.0 },
            ..block
        }
    };
    let mut blocks: Vec<Block> = blocks.into_iter().map(finish).collect();
    blocks[1..].sort_by(|a, b| b.rate.total_cmp(&a.rate).then(b.unsafe_weight.total_cmp(&a.unsafe_weight)));
    blocks
}

/// The whole design, which has the empty name, and each instance on the way down to `block`.
pub fn enclosing(block: &str) -> impl Iterator<Item = &str> {
    let ends = block.match_indices('/').map(|(end, _)| end).chain([block.len()]).filter(|&end| end > 0);
    [0].into_iter().chain(ends).map(|end| &block[..end])
}

impl Block {
    fn add(&mut self, one: &Ranked) {
        self.components += 1;
        self.weight += one.weight;
        if one.safe == Some(true) {
            self.safe += 1;
        } else {
            self.not_safe += 1;
            self.unknown += usize::from(one.safe.is_none());
            self.unsafe_weight += one.weight;
        }
        self.rate += one.rate;
        self.rate_low += one.weight * one.low;
        self.rate_high += one.weight * one.high;
    }
}

pub fn write_csv(out: &mut dyn Write, blocks: &[Block]) -> io::Result<()> {
    let header: &str =
        "name,components,safe,unsafe,unknown,weight,unsafe_weight,safe_share,rate,rate_low,rate_high,share";
    let mut table = Csv::new(out, header.split(','))?;
    for one in blocks {
        table.row(&[
            &one.name,
            &one.components,
            &one.safe,
            &one.not_safe,
            &one.unknown,
            &one.weight,
            &one.unsafe_weight,
            &one.safe_share,
            &one.rate,
            &one.rate_low,
            &one.rate_high,
            &one.share,
        ])?;
    }
    table.finish()
}
