//! Servers that don't check a whole read, or that count addresses in 8 bits.

use super::*;

#[test]
fn addresses_that_are_only_padding_are_not_listed() {
    let devices: [&[(u16, u16)]; 5] =
        [&[(0, 99)], &[(0, 126)], &[(0, 0)], &[(0, 9), (14, 40), (1000, 1299)], &[(0, 125)]];
    for (runs, padding) in devices.into_iter().flat_map(|runs| [(runs, 0), (runs, 0xFFFF)]) {
        let has = move |address| runs.iter().any(|&(first, last)| (first..=last).contains(&address));
        let serve = move |span: Span| match has(span.first()) {
            true => Reply::Values(span.addresses().map(|at| if has(at) { at % 3 } else { padding }).collect()),
            false => REFUSAL,
        };
        let (map, _) = scan(usual(), holding(serve));
        assert_eq!((edges(&map, Table::Holding), map.padded), (runs.into(), vec![Table::Holding]));
        let (map, _) = scan(Survey { range: Some(Span::between(0, 200)), ..usual() }, holding(serve));
        assert_eq!(edges(&map, Table::Holding), runs[..runs.len().min(2)]);
    }
}

#[test]
fn a_table_that_wraps_is_listed_once_and_gets_no_read_that_would_hang_it() {
    let values: [fn(u16, u16) -> u16; 4] = [|at, _| at + 1, |_, _| 0, |_, time| time, |at, _| u16::from(at == 77)];
    for (size, kind) in [(1, 0), (16, 1), (100, 0), (100, 2), (200, 1), (255, 0), (255, 3)] {
        let mut time = 0;
        let serve = move |span: Span| {
            let (first, count) = (span.first() % 256, span.count() as u16);
            assert!(first + count < 256, "{span:?} hangs a table of {size}");
            assert!(count <= 29 || kind == 3, "{span:?} overflows the buffer");
            time += 1;
            if first + count > size {
                REFUSAL
            } else {
                Reply::Values((first..first + count).map(|at| values[kind](at, time)).collect())
            }
        };
        let (map, _) = scan(usual(), holding(serve));
        assert_eq!(
            (edges(&map, Table::Holding), map.wraps),
            (vec![(0, size - 1)], vec![(Table::Holding, 256)]),
            "{kind}"
        );
    }
}

#[test]
fn a_run_across_a_multiple_of_256_is_whole_if_the_table_does_not_wrap() {
    let devices: [&[(u16, u16)]; 3] = [&[(0, 9), (256, 265), (500, 520)], &[(250, 260)], &[(255, 255), (590, 590)]];
    for runs in devices {
        let survey = Survey { range: Some(Span::between(0, 599)), step: Some(1), ..usual() };
        let (map, _) = scan(survey, holding(|span| within(runs, span)));
        assert_eq!((edges(&map, Table::Holding), map.wraps), (runs.into(), vec![]));
    }
}

#[test]
fn a_range_of_a_table_that_is_all_zeros_is_one_run() {
    let survey = Survey { range: Some(Span::between(0, 999)), ..usual() };
    let (map, _) = scan(survey, holding(|span| Reply::Values(vec![0; span.count()])));
    assert_eq!(edges(&map, Table::Holding), [(0, 999)]);
}

#[test]
fn a_table_of_zeros_with_one_distant_run_does_not_wrap() {
    let serve = |span: Span| Reply::Values(span.addresses().map(|at| u16::from((1020..1030).contains(&at))).collect());
    let (map, requests) = scan(usual(), holding(serve));
    assert_eq!((edges(&map, Table::Holding), map.registers.count()), (vec![(1020, 1029)], 65536));
    assert!(requests <= 1500, "{requests}");
}
