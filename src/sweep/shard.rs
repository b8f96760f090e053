//! One of several equal parts of a sweep or a campaign, for a scheduler of the user's own.

use std::str::FromStr;

use super::point::Point;

#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1.
    number: u32,
    count: u32,
}

impl Shard {
    /// Depends on the sweep alone, not on what is done, so that shards agree whenever they start.
    pub fn has(self, point: &Point) -> bool {
        // Each round of units starts one shard later. Else one shard could get every slow scheme.
        let count: usize = self.count as usize;
        (point.unit + point.unit / count) % count == self.number as usize - 1
    }

    /// The index counts from 0.
    pub fn index_and_count(self) -> (u32, u32) {
        (self.number - 1, self.count)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parsed = text
            .split_once('/')
            .and_then(|(number, count)| Some(Self { number: number.parse().ok()?, count: count.parse().ok()? }));
        parsed
            .filter(|shard| (1..=shard.count).contains(&shard.number))
            .ok_or("write I/N with I from 1 to N, such as 2/8")
    }
}
