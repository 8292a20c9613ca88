//! Hops from K7 files and from lists. `fixtures/make_workbooks.py` holds the workbooks' cells.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use slotloop_core::{Hop, HopLoss, Loss};
use slotloop_data::{DataError, StoredHops, limits, read_hops};

use crate::{assert_refused, file_of, fixture};

/// Node 2 sends two bursts on channel 11, of which node 10 hears one, and one burst on channel 12.
const K7: &str = r#"{"location": "a, b", "channels": [11, 12], "node_count": 3}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2024-05-01T10:00:00.0,2,10,11,-80.5,0.5,100
2024-05-01T10:00:00.0,2,3,11,-60.25,1.0,100
2024-05-01T10:00:10.0,10,2,12,-70.0,0.9,100
2024-05-01T10:00:20.0,2,3,12,-61.0,0.6,100
2024-05-01T11:00:00.0,2,3,11,-62.0,0.8,100
"#;

fn hops_in(contents: impl AsRef<[u8]>, channels: &[usize]) -> Result<StoredHops, DataError> {
    read_hops(file_of(contents), None, channels)
}

fn hop(from: &str, to: &str, loss: f64) -> Hop {
    Hop::one_way(from, to, Loss::independent(loss).unwrap())
}

/// The hops of [`K7`], with these losses by channel.
fn k7_hops<const N: usize>(losses: [[f64; N]; 3]) -> Vec<Hop> {
    let hops = [("2", "3"), ("2", "10"), ("10", "2")].into_iter().zip(losses);
    hops.map(|((from, to), losses)| Hop::one_way(from, to, HopLoss::ByChannel(losses.into()))).collect()
}

fn gzipped(text: &str) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    packed.finish().unwrap()
}

#[track_caller]
fn assert_noted(stored: &StoredHops, words: &str) {
    assert!(stored.notes.iter().any(|note| note.contains(words)), "expected {words:?} in {:?}", stored.notes);
}

#[test]
fn a_burst_without_a_row_is_lost_and_so_is_a_channel() {
    let stored = hops_in(K7, &[12, 11]).unwrap();
    assert_eq!(stored.hops, k7_hops([[0.4, 0.1], [1.0, 0.75], [0.1, 1.0]]));
    assert!(stored.notes.is_empty(), "{:?}", stored.notes);
    let stored = hops_in(K7, &[26, 11]).unwrap();
    assert_eq!(stored.hops, k7_hops([[1.0, 0.1], [1.0, 0.75], [1.0, 1.0]]));
    assert_noted(&stored, "no row is for channel 26");
}

#[test]
fn without_channels_the_loss_is_the_mean_over_the_files() {
    let stored = hops_in(K7, &[]).unwrap();
    assert_eq!(stored.hops, [hop("2", "3", 0.25), hop("2", "10", 0.875), hop("10", "2", 0.55)]);
    assert_noted(&stored, "even hopping");
    let stored = hops_in(K7.replace("[11, 12]", "[11, 12, 13, 14]"), &[]).unwrap();
    assert_eq!(stored.hops[0], hop("2", "3", 0.625));
    assert_noted(&stored, "no row is for channel 13, 14");
    assert_noted(&hops_in(K7.replace("[11, 12]", "[11, 12"), &[]).unwrap(), "could not read line 1");
}

#[test]
fn a_row_without_a_channel_counts_on_each() {
    let stored = hops_in(format!("{K7}2024-05-01 12:00:00,2,10,,,1.0,\n"), &[11, 12, 26]).unwrap();
    assert_eq!(stored.hops, k7_hops([[0.1, 0.4, 1.0], [0.25, 0.0, 0.0], [1.0, 0.1, 1.0]]));
    assert_eq!(hops_in("src,dst,channel,pdr\na,b,,0.9\na,b,,0.7\n", &[]).unwrap().hops, [hop("a", "b", 0.2)]);
}

#[test]
fn other_writers_of_k7_give_the_same_hops() {
    let expected = hops_in(K7, &[11, 12]).unwrap().hops;
    let mut lines: Vec<_> = K7.lines().collect();
    lines[2..].reverse();
    let (start, end) = K7.split_at(K7.len() / 2);
    for bytes in [
        gzipped(K7),
        [gzipped(start), gzipped(end)].concat(),
        lines.join("\r\n").into(),
        lines[1..].join("\n").replace(',', ";").replace('.', ",").into(),
        K7.replace(",11,", ",11.0,").replace(",2,", ",2.0,").replace('T', " ").replace(",100", ",").into(),
        K7.replace("-80.5", "").replace(",100", "").into(),
    ] {
        assert_eq!(hops_in(&bytes, &[11, 12]).unwrap().hops, expected, "{}", String::from_utf8_lossy(&bytes));
    }
    for (row, note) in [
        ("x,,,11,,0.1,", "skipped line 8, with no src or no dst"),
        ("x,2,,11,,0.1,", "skipped line 8, with no src or no dst"),
        ("x,2,2,11,,0.1,", "from a node to itself"),
        ("2024-05-01T10:00:10.0,10,2,12,-70.0,0.9,100", "a further burst for line 8"),
    ] {
        let stored = hops_in(format!("{K7}{row}\n"), &[11, 12]).unwrap();
        assert_eq!(stored.hops, expected);
        assert_noted(&stored, note);
    }
}

#[test]
fn a_list_may_be_written_in_many_ways() {
    for text in [
        "from,to,loss\nb 1,a,0.1\na,7,0.025\n",
        "To;From;PDR\na;b 1;0,9\n7;a;0,975",
        "From the lab to the roof\n\nfrom\tto\tloss (%)\nb 1\ta\t10\na\t7\t2.5\n",
        ",source,target,pdr\n0,b 1,a,90 %\n1,a,7,97.5%\n",
        "# src dst loss\n\"b 1\" a 1e-1\na 7 .025\n",
        "from,to,pdr,loss\nb 1,a,0.9,0.1\nfrom,to,pdr,loss\na,7,0.975,0.025\na,7,0.975,0.025\n",
    ] {
        for channels in [&[][..], &[11, 12]] {
            let stored = hops_in(text, channels).unwrap();
            assert_eq!(stored.hops, [hop("b 1", "a", 0.1), hop("a", "7", 0.025)], "{text}");
        }
    }
    let stored = hops_in("Survey\nfrom,to,loss,burst\na,b,0.1,3\na,b,0.1,3\n", &[]).unwrap();
    assert_noted(&stored, "ignored line 1 (`Survey`), the column `burst`");
    assert_noted(&stored, "ignored line 4, with the same hop");
    assert_noted(&hops_in("from,to,loss\na,b,0.1\nB,c,0.1\n", &[]).unwrap(), "`b` and `B` for two nodes");
    assert_noted(
        &hops_in("from,to,loss\na,b,0.1\n**b**,c,0.1\n", &[]).unwrap(),
        "`b` and `**b**` for two nodes",
    );
    assert_noted(&hops_in("from,to,loss\na,b\x1b[0m,0.1\n", &[]).unwrap(), "with its control characters");
}

#[test]
fn what_is_in_doubt_is_refused() {
    for (text, cause) in [
        ("", "no line heads the columns"),
        ("a,b,0.1\n", "no line heads the columns"),
        ("from,to,loss\n", "lists no hops"),
        ("from,to,path loss\na,b,80\n", "no column is headed `loss` or `pdr`"),
        ("from,to,loss,Loss\na,b,0.1,0.2\n", "two columns are headed `loss`"),
        ("from,to,pdr\na,b,1\nb,a,95\n", "line 3: `95` in the column `pdr` is not from 0 to 1; if"),
        ("from,to,pdr\na,b,-0.1\n", "is not from 0 to 1"),
        ("from,to,pdr\na,b,NaN\n", "is not from 0 to 1"),
        ("from,to,pdr\na,b,101%\n", "is not a percentage"),
        ("from,to,loss\na,b,5%\nb,a,0.5\n", "line 3: `0.5` has no % sign"),
        ("from,to,loss %\na,b,0.5\n", "may be fractions"),
        ("from,to,loss\n,,%\na,b,0.5\n", "line 2 has nothing in the column `from`"),
        ("from,to,loss\na,b,0,5\n", "line 2 has 4 cells"),
        ("from,to,loss\na,b,0.5\nb;a;0.5\n", "line 3 has nothing in the column `to`"),
        ("from,to,loss\na,b,\n", "line 2 has nothing in the column `loss`"),
        ("from,to,loss\na,#REF!,0.1\n", "holds a date, an error"),
        ("from,to,loss,pdr\na,b,0.1,0.8\n", "do not add up to 1"),
        ("from,to,loss\na,b,0.1\nb,a,0.1\na,b,0.2\n", "lines 2 and 4 give the hop from `a` to `b`"),
        ("src,dst,channel,pdr\n1,2,11.5,1\n", "`11.5` in the column `channel`"),
        ("src,dst,channel,pdr\n1,2,11\n", "nothing in the column `pdr`"),
    ] {
        assert_refused(hops_in(text, &[]), cause);
    }
    assert_refused(read_hops(file_of(K7), Some("1"), &[]), "no sheets");
}

#[test]
fn a_workbook_gives_the_one_sheet_that_lists_hops() {
    let expected = [hop("tank 1", "7", 0.1), hop("7", "gateway", 0.0)];
    let stored = read_hops(fixture("hops.xlsx"), None, &[]).unwrap();
    assert_eq!(stored.hops, expected);
    assert_noted(&stored, "`Measured`");
    let sheet = |name| read_hops(fixture("hop_sheets.xlsx"), name, &[]);
    assert_eq!(sheet(Some("floor")).unwrap().hops, expected);
    assert_refused(sheet(None), "pick one of `Floor`, `Percent`, `Formula`");
    assert_refused(sheet(Some("Percent")), "may be fractions");
    assert_refused(sheet(Some("Formula")), "sheet `Formula`: line 2: the column `loss` holds a date");
    for file in ["book.ods", "book.xls"] {
        assert_refused(read_hops(fixture(file), None, &[]), "no line heads the columns");
    }
}

#[test]
fn inflating_stops_at_the_limit_and_at_damage() {
    const MEMBER: usize = 1 << 20;
    assert_refused(
        hops_in(gzipped(&" ".repeat(MEMBER)).repeat(limits::TEXT_BYTES / MEMBER + 1), &[]),
        "unpacked",
    );
    let packed = gzipped(K7);
    assert_refused(hops_in(&packed[..packed.len() - 4], &[]), "damaged or cut short");
}

#[test]
fn changed_bytes_give_chances_or_an_error() {
    const BYTES: &[u8] = b",;\t\n\"#%{}[]:.-e019 \0\xFF";
    let (mut rng, mut read) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    for round in 0..3000 {
        let mut bytes =
            [K7, "from,to,loss (%),pdr\na,b,10,0.9\n\"c, d\",a,2.5,97.5%\n", "from;to;pdr\n1;2;0,5\n"]
                [round % 3]
                .as_bytes()
                .to_vec();
        for _ in 0..rng.random_range(1..5) {
            let at = rng.random_range(0..bytes.len());
            let byte = BYTES[rng.random_range(0..BYTES.len())];
            match rng.random_range(0..3) {
                0 => bytes[at] = byte,
                1 => bytes.insert(at, byte),
                _ => _ = bytes.remove(at),
            }
        }
        for hop in hops_in(&bytes, &[11, 12][..round % 2 * 2]).map(|stored| stored.hops).unwrap_or_default() {
            assert!((0.0..=1.0).contains(&hop.loss().mean_loss()), "{}", String::from_utf8_lossy(&bytes));
            read += 1;
        }
    }
    assert!(read > 1000, "the changes must leave many files readable, but only {read} hops were read");
}
