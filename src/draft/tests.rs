//! Guesses for generated devices. Their values are encoded by the standard library.

use fastrand::Rng;

use super::guess::{RegisterRun, guess};
use super::plausible;
use crate::codec::word_bytes;
use crate::value::{Order, Type};

/// The first register, type and order of each guess in one run.
fn guesses(bytes: &[u8]) -> Vec<(usize, Type, Order)> {
    let guesses = guess(&[RegisterRun { bytes, alignment: 2 }]);
    guesses.iter().map(|guess| (guess.bytes.start / 2, guess.format.ty, guess.format.order)).collect()
}

fn in_order([a, b, c, d]: [u8; 4], order: Order) -> [u8; 4] {
    match order {
        Order::Abcd => [a, b, c, d],
        Order::Cdab => [c, d, a, b],
        Order::Badc => [b, a, d, c],
        Order::Dcba => [d, c, b, a],
    }
}

fn floats(values: &[f32], order: Order) -> Vec<u8> {
    values.iter().flat_map(|value| in_order(value.to_be_bytes(), order)).collect()
}

/// Values like a meter's, with noise in every digit.
fn measurements(rng: &mut Rng, count: usize) -> Vec<f32> {
    const TYPICAL: [f32; 10] = [230.0, 400.0, 5.0, 1200.0, -300.0, 0.95, 50.0, 15000.0, 0.0, 2.5];
    (0..count).map(|_| TYPICAL[rng.usize(..TYPICAL.len())] * (0.9 + rng.f32() / 5.0)).collect()
}

#[test]
fn noisy_floats_are_found_in_every_order_and_at_odd_addresses() {
    for order in Order::ALL {
        let (mut rng, mut right, mut all) = (Rng::with_seed(16), 0, 0);
        for device in 0..200 {
            let (values, before) = (measurements(&mut rng, 10 + device % 30), device % 3);
            let found = guesses(&[word_bytes(&[1, 3][..before]), floats(&values, order)].concat());
            for index in (0..values.len()).filter(|&index| values[index] != 0.0) {
                all += 1;
                right += usize::from(found.contains(&(before + 2 * index, Type::F32, order)));
            }
        }
        println!("{order}: {right} of {all}");
        assert!(right * 100 >= all * 95, "{order}: {right} of {all}");
    }
}

/// Scaled measurements, states and 32-bit counts.
fn integers(rng: &mut Rng, count: usize) -> Vec<u8> {
    let order = if rng.bool() { Order::Abcd } else { Order::Cdab };
    let mut bytes = Vec::new();
    while bytes.len() < count * 2 {
        let scale = [1.0, 10.0, 100.0, 1000.0][rng.usize(..4)];
        let value = (measurements(rng, 1)[0] * scale) as i32;
        match rng.u8(..4) {
            0 => bytes.extend(rng.u16(..4).to_be_bytes()),
            1 => bytes.extend((value as u16).to_be_bytes()),
            _ => bytes.extend(in_order(value.to_be_bytes(), order)),
        }
    }
    bytes
}

#[test]
fn integers_and_random_words_are_rarely_guessed_as_another_type() {
    let (mut rng, mut wrong) = (Rng::with_seed(16), [0, 0]);
    for device in 0..1000 {
        let count = 4 + device % 120;
        let random: Vec<u8> = (0..count * 2).map(|_| rng.u8(..)).collect();
        wrong[0] += usize::from(!guesses(&integers(&mut rng, count)).is_empty());
        wrong[1] += usize::from(!guesses(&random).is_empty());
    }
    println!("of 1000 runs of integers, and of random words: {wrong:?}");
    assert!(wrong.iter().all(|&wrong| wrong <= 10), "{wrong:?}");
}

#[test]
fn integers_that_each_look_like_the_start_of_a_float_are_not_floats() {
    let runs: [&[u16]; 5] = [
        &[17254, 17260, 17249, 17251, 17266, 17240, 17255, 17259],
        &[16000, 17000, 16500, 18000, 15500, 17500],
        &[50000, 0, 19200, 0, 9600, 0],
        &[23088, 23105, 23125, 23090],
        &[0; 40],
    ];
    for run in runs {
        assert_eq!(guesses(&word_bytes(run)), [], "{run:?}");
    }
}

#[test]
fn a_single_float_is_guessed_only_if_it_is_the_whole_read() {
    let single = floats(&[230.1], Order::Cdab);
    assert_eq!(guesses(&single), []);
    assert_eq!(guesses(&[word_bytes(&[5, 0, 1, 2]), single.clone(), vec![0; 8]].concat()), []);
    assert_eq!(plausible(&single, 2).iter().map(|guess| guess.format.order).collect::<Vec<_>>(), [Order::Cdab]);
    assert_eq!(plausible(&floats(&[21.5, 22.75], Order::Abcd), 2).len(), 2);
    assert_eq!(plausible(&word_bytes(&[555, 0, 100]), 2), []);
}

#[test]
fn zeros_are_floats_only_between_floats() {
    let bytes = floats(&[0.0, 230.1, 0.0, 49.98, 4.2, 0.0, 0.0], Order::Cdab);
    assert_eq!(guesses(&bytes), [2, 4, 6, 8].map(|first| (first, Type::F32, Order::Cdab)));
}

#[test]
fn doubles_are_not_guessed_as_two_floats() {
    let bytes: Vec<u8> = [230.1f64, 50.0, 1234.5678, 0.95].iter().flat_map(|value| value.to_be_bytes()).collect();
    assert_eq!(guesses(&bytes), [0, 4, 8, 12].map(|first| (first, Type::F64, Order::Abcd)));
}

#[test]
fn text_is_distinguished_from_printable_floats() {
    // 230.4 is "Cfff", and 50.05 is "BH33".
    let bytes =
        [&word_bytes(&[1, 66]), &b"Fronius\0\0\0\0\0SDM630"[..], &floats(&[230.4, 50.05, 230.4], Order::Abcd)].concat();
    let types: Vec<_> = guesses(&bytes).into_iter().map(|(first, ty, _)| (first, ty)).collect();
    assert_eq!(types, [(2, Type::String), (8, Type::String), (11, Type::F32), (13, Type::F32), (15, Type::F32)]);
    assert_eq!(guesses(b"oPew reMet r2300"), [(0, Type::String, Order::Badc)]);
}
