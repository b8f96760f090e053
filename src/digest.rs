//! The hash of a file that may be too large to hold.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

pub fn content_hash(path: &Path) -> io::Result<u128> {
    let file = File::open(path)?;
    let length: u64 = file.metadata()?.len();
    let (mut file, mut hasher, mut buffer) = (file.take(length), Xxh3::new(), vec![0u8; 1 << 16]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hasher.digest128()),
            length => hasher.update(&buffer[..length]),
        }
    }
}
