//! `fit-loss --hops`: from the runtime's log to hops that a problem file reads.

use std::fmt::Write;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use slotloop::HopLoss;

use crate::{Folder, assert_says, problem};

const HEADING: &str = "slotloop,link,asn,lost,from,to,channel\n";
const CHANNELS: [usize; 3] = [15, 25, 26];

/// In slots 0, 1 and 4 of 7, three hops: one with a bad channel, one with rate 0.2 and burst 5, and a plain one.
fn log(slots: usize) -> String {
    let (mut text, mut random, mut fades) = (HEADING.to_owned(), Xoshiro256PlusPlus::seed_from_u64(1), false);
    for slot in 0..slots {
        let channel = CHANNELS[slot % 3];
        fades = random.random_bool(if fades { 0.8 } else { 0.05 });
        let bad = random.random_bool(if channel == 25 { 0.9 } else { 0.1 });
        for (hop, lost) in [("a,b", bad), ("b,g%2Cw%22", fades), ("c,a", random.random_bool(0.3))] {
            if [0, 1, 4].contains(&(slot % 7)) {
                writeln!(text, "00:01.250\tID:3\tslotloop,p/up,{slot},{},{hop},{channel}", u8::from(lost))
                    .unwrap();
            }
        }
    }
    text + "[INFO: TSCH] leaving\n"
}

#[test]
fn the_printed_hops_are_those_that_made_the_log() {
    let run = Folder::with("log", log(70_000)).shell("slotloop fit-loss log --hops --channels 15,25,26");
    assert_eq!((run.code, run.stderr.as_str()), (Some(0), ""));
    let plant = "[[plants]]\nA = 0.5\nB = 1\nsample_slots = 4\nfrom = \"c\"\nto = 'g,w\"'\n";
    let problem = problem(&format!("[network]\ncapacity = 1\n{}\n{plant}", run.stdout));
    assert_eq!(problem.channels(), CHANNELS);
    assert_eq!(Vec::from_iter(problem.hops().iter().map(|hop| hop.label())), ["a>b", "b>g,w\"", "c>a"]);
    let [HopLoss::ByChannel(by_channel), HopLoss::Chain(bursty), HopLoss::Chain(plain)] =
        [0, 1, 2].map(|hop| problem.hops()[hop].loss())
    else {
        panic!("{}", run.stdout)
    };
    let stays_lost = bursty.transition()[(1, 1)];
    let found =
        [by_channel[0], by_channel[1], by_channel[2], bursty.mean_loss(), stays_lost, plain.mean_loss()];
    for (found, expected) in found.into_iter().zip([0.1, 0.9, 0.1, 0.2, 0.8, 0.3]) {
        assert!((found - expected).abs() < 0.015, "{found} for {expected} in {}", run.stdout);
    }
    assert_eq!(plain.drop().len(), 1);
}

#[test]
fn what_the_table_cannot_say_is_a_warning() {
    let folder =
        Folder::with("log", log(7000) + "\0\0\nslotlo,p/up,7000,0,a,b,25\nslotloop,p/up,7001,0,a,b,2");
    let said = |options: &str| folder.shell(&format!("slotloop fit-loss log --hops {options}"));
    assert_says(&said("").stderr, "hop `a>b`: its loss differs by channel");
    assert_says(&said("").stderr, "ignored 2 garbled row(s), from line 9004");
    let other = said("--channels 15,26,11");
    assert_says(&other.stderr, "ignored the tries on the channels [25]");
    assert_says(&other.stderr, "never tried, and is written as dead");
    assert_says(&other.stderr, "hop `b>g,w\"`: its losses also come in bursts");
    assert_says(&other.stdout, ", 1.0] }");
}

#[test]
fn the_logs_of_several_nodes_add_up() {
    let folder = Folder::with("one", "slotloop,p,1,1,a,b,15\nslotloop,p,9,0,a,b,15\n");
    folder.write("two", "slotloop,p,17,0,a,b,15\nslotloop,p,25,0,a,b,15\nslotloop,p,2,0,b,c,15\n");
    let run = folder.shell("slotloop fit-loss one two --hops");
    assert_says(&run.stdout, "{ from = \"a\", to = \"b\", loss = 0.25 },  # 1 of 4 lost");
    assert_says(&run.stderr, "fewer than 100 tries");
    assert_says(&folder.shell("slotloop fit-loss one one --hops").stderr, "counted as another run");
}

#[test]
fn other_logs_and_options_are_refused_with_the_cause() {
    let mixed = format!("{HEADING}slotloop,p,1,1,a,b,15\nslotloop,q,2,0,b,c,15\nslotloop,p,3,0,a,b,15\n");
    for (log, options, expected) in [
        ("1\n0\n1\n", "--hops", "no line is a try on a hop"),
        ("slotloop,link,asn,lost\nslotloop,p,1,0\n", "--hops", "is read without --hops"),
        (&mixed, "", "use --hops"),
        (&mixed, "log", "only --hops takes several"),
        (&mixed, "--hops --where link=p", "cannot be used with"),
        (&mixed, "--hops --channels 15,15", "each channel once"),
        (&mixed, "--hops --channels 11", "no try was on any"),
    ] {
        let run = Folder::with("log", log).shell(&format!("slotloop fit-loss log {options}"));
        assert_eq!(run.code, Some(2), "{options}: {run:?}");
        assert_says(&run.stderr, expected);
    }
}
