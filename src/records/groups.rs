//! Components counted by where they are, so that a thousand names become a few lines.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::component::ComponentRecord;
use crate::evidence::origin::line_of;

/// Each list has its largest group first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Groups {
    /// By register, memory or bus.
    pub signals: Vec<Group>,
    /// By enclosing instance. The top module has an empty name.
    pub blocks: Vec<Group>,
    /// By the output at which the error escapes.
    pub outputs: Vec<Group>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Group {
    pub name: String,
    pub components: usize,
    pub flip_flops: usize,
    /// The line of the RTL that most of its flip-flops, or else of its gates, come from.
    pub place: Option<String>,
}

impl Groups {
    /// Of the components whose `safe` is this.
    pub fn of(components: &[ComponentRecord], safe: Option<bool>) -> Self {
        let chosen: Vec<&ComponentRecord> = components.iter().filter(|one| one.safe == safe).collect();
        Self {
            signals: group(&chosen, |one| Some(one.origin.signal())),
            blocks: group(&chosen, |one| Some(&one.block)),
            outputs: group(&chosen, |one| one.escapes_at.as_deref()),
        }
    }
}

fn group(components: &[&ComponentRecord], key: fn(&ComponentRecord) -> Option<&str>) -> Vec<Group> {
    let mut members: BTreeMap<&str, Vec<&ComponentRecord>> = BTreeMap::new();
    for (name, one) in components.iter().filter_map(|&one| Some((key(one)?, one))) {
        members.entry(name).or_default().push(one);
    }
    let sum = |(name, mut members): (&str, Vec<&ComponentRecord>)| -> Group {
        members.sort_by(|a, b| (&a.origin.file, a.origin.line).cmp(&(&b.origin.file, b.origin.line)));
        let flip_flops = |members: &[&ComponentRecord]| members.iter().filter(|one| one.flip_flop).count();
        let lines =
            members.chunk_by(|a, b| a.origin.line == b.origin.line).filter(|line| line[0].origin.line.is_some());
        let place: Option<String> =
            lines.max_by_key(|line| (flip_flops(line), line.len())).and_then(|line| line_of(&line[0].origin));
        Group { name: name.to_owned(), components: members.len(), flip_flops: flip_flops(&members), place }
    };
    let mut groups: Vec<Group> = members.into_iter().map(sum).collect();
    groups.sort_by_key(|group| Reverse(group.components));
    groups
}
