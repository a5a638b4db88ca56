//! The figures of bench/scan.py: seconds on the virtual clock, without recognition.

use super::*;

fn cases() -> u64 {
    std::env::var("CASES").map_or(240, |text| text.parse().unwrap())
}

fn print(name: &str, mut times: Vec<Duration>, wrong: usize, collisions: usize) {
    times.sort();
    let [median, worst] = [times.len() / 2, times.len() - 1].map(|index| times[index].as_secs_f64());
    let cases = times.len();
    println!(
        "\n{}",
        serde_json::json!({"name": name, "cases": cases, "median": median, "worst": worst, "wrong": wrong, "collisions": collisions})
    );
}

#[test]
#[ignore = "a benchmark"]
fn scans() {
    for (name, fast, latency) in [("scan", false, 0), ("scan", false, 16), ("--fast", true, 0), ("--fast", true, 16)] {
        let (mut times, mut listed_by, mut wrong, mut collisions) = (Vec::new(), Vec::new(), 0, 0);
        for seed in 0..cases() {
            let (mut line, expected) = seeded_bus(seed, fast);
            let libmodbus = line.stations[0].device.unit();
            line.latency = ms(latency);
            let scan = Scan::run(line, &options(fast), false);
            wrong += usize::from(units(&scan.findings) != expected || !scan.findings.conflicts.is_empty());
            collisions += scan.collisions();
            times.push(scan.took());
            listed_by.extend(scan.watch.times.iter().filter(|(unit, _)| *unit != libmodbus).map(|(_, at)| *at).max());
        }
        print(&format!("{name}, {latency} ms batching"), times, wrong, collisions);
        if !fast {
            print(&format!("all but libmodbus, {latency} ms batching"), listed_by, wrong, collisions);
        }
    }
}

fn searches(name: &str, cases: u64, device: impl Fn(u8, &mut fastrand::Rng) -> Station) {
    let (mut times, mut wrong) = (Vec::new(), 0);
    for seed in 0..cases {
        let (unit, settings, mut random) = seeded_place(seed);
        let mut line = VirtualLine::with(vec![Station { settings, ..device(unit, &mut random) }]);
        line.latency = ms(16 * (seed / 12 % 2));
        let scan = Scan::run(line, &Options { first: true, ..options(false) }, true);
        wrong += usize::from(scan.found() != [(unit, settings)]);
        times.push(scan.watch.times.first().map_or(scan.took(), |(_, at)| *at));
    }
    print(name, times, wrong, 0);
}

#[test]
#[ignore = "a benchmark"]
fn quick_searches() {
    searches("--auto --first, quick", cases(), |unit, random| Station {
        firmware: Firmware::OneBuffer,
        ..station(unit, HOLDING_0, random.u64(2..=15))
    });
}

#[test]
#[ignore = "a benchmark"]
fn slow_searches() {
    searches("--auto --first, libmodbus", 24, |unit, _| Station::libmodbus(unit, IDENTIFIED));
    searches("--auto --first, one buffer, 20-100 ms", 24, |unit, random| Station {
        firmware: Firmware::OneBuffer,
        ..station(unit, HOLDING_0, random.u64(20..=100))
    });
    searches("--auto --first, frame gap", 24, |unit, random| Station {
        frame_gap: ms(random.u64(5..=50)),
        ..station(unit, HOLDING_0, 5)
    });
}
