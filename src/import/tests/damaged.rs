//! No damaged file may cause a panic, in any importer.

use std::fs;
use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};

use fastrand::Rng;
use proptest::prelude::*;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::*;
use crate::testing::seeded;

/// For each sample. Set `MBDIAG_MUTATIONS` for a longer run.
const ROUNDS: u64 = 12;
const WORDS: &str =
    "0 -1 65535 65536 1e28 1e-28 1/3e16 (x+1)/3e16 99999999999999999999 0x é [] {} \" *a , ; | u16[65535] f64 string";

fn mutated(bytes: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    let is_text = str::from_utf8(&bytes).is_ok();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..bytes.len().max(1)).min(bytes.len());
        let end = (at + random.usize(..20)).min(bytes.len());
        match if is_text { random.u8(..8) } else { 0 } {
            0 => {
                bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte = random.u8(..if is_text { 128 } else { 255 }))
            }
            1 => drop(bytes.drain(at..end)),
            2 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
            // A whole number is replaced, so that the syntax stays valid.
            _ => {
                let start = at + bytes[at..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
                let length = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit() || **byte == b'.').count();
                let word = random.choice(WORDS.split(' ').collect::<Vec<_>>()).unwrap();
                bytes.splice(start..start + length, word.bytes());
            }
        }
    }
    bytes
}

/// An archive is changed inside its parts, because its checksums reject every other change.
fn mutated_file(bytes: &[u8], random: &mut Rng) -> Vec<u8> {
    let Ok(mut archive) = ZipArchive::new(Cursor::new(bytes)) else { return mutated(bytes, random) };
    let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        let (mut part, mut content) = (archive.by_index(index).unwrap(), Vec::new());
        part.read_to_end(&mut content).unwrap();
        let name = part.name().unwrap().to_string();
        copy.start_file(&name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored)).unwrap();
        let has_cells = name.contains("sheet") || name.contains("content") || random.u8(..8) == 0;
        copy.write_all(&if has_cells { mutated(&content, random) } else { content }).unwrap();
    }
    copy.finish().unwrap().into_inner()
}

fn samples(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { samples(&path) } else { vec![path] }).collect()
}

#[test]
fn no_change_to_a_sample_file_causes_a_panic() {
    let rounds = std::env::var("MBDIAG_MUTATIONS").map_or(ROUNDS, |rounds| rounds.parse().unwrap());
    let scratch = tempfile::tempdir().unwrap();
    let (mut loaded, mut refused) = (0, 0);
    for sample in ["tests/data/maps", "tests/data/programs"].iter().flat_map(|folder| samples(Path::new(folder))) {
        let (bytes, path) = (fs::read(&sample).unwrap(), scratch.path().join(sample.file_name().unwrap()));
        load(sample.to_str().unwrap(), &MapOptions::default()).unwrap();
        for seed in 0..rounds {
            fs::write(&path, mutated_file(&bytes, &mut Rng::with_seed(seed))).unwrap();
            let result = std::panic::catch_unwind(|| {
                let profile = load(path.to_str().unwrap(), &MapOptions::default()).ok()?;
                for point in profile.points.iter().take(50) {
                    point.reading(&vec![0xFF; point.place.bytes()]);
                    point.encode("1").ok();
                }
                Some(profile.to_toml())
            });
            match result.unwrap_or_else(|_| panic!("{} with seed {seed}", sample.display())) {
                Some(_) => loaded += 1,
                None => refused += 1,
            }
        }
    }
    assert!(loaded > refused / 4 && refused > 0, "{loaded} loaded, {refused} refused");
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn no_cell_makes_a_map_panic_or_unfit_to_save(
        cells in prop::collection::vec("[-0-9a-fx.,;~/^()=:*\" é]{0,8}|f32|string|65535|1e28|[0-9]||", 12),
        address in "[0-9]{1,2}|[-0-9bhx.,() é]{1,9}",
    ) {
        let header = "address\tname\ttype\tscale\toffset\tunit\tlength\tbit\tmin\trange\tformula\tlabels\tinvalid";
        // Few rows are read with so much noise, so each cell is tried alone too.
        for kept in 0..=cells.len() {
            let cell = |(index, cell): (usize, &String)| if kept == index || kept == cells.len() { cell.clone() } else { String::new() };
            let text = format!("{header}\n{address}\t{}", joined(cells.iter().enumerate().map(cell), "\t"));
            if let Ok(profile) = read_as("test", &text, "") {
                prop_assert!(Profile::from_toml(&profile.to_toml()).is_ok(), "{}", text);
            }
        }
    }
}
