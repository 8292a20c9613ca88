//! Problems that take their hops from a file.

use serde_json::json;

use crate::{Folder, assert_says};

/// Node 1 hears both bursts on channel 11 in part, and nothing on channel 12.
const K7: &str = "{\"channels\": [11, 12]}\nsrc,dst,channel,pdr\n0,1,11,0.7\n0,1,11,0.9\n1,0,12,1\n";

/// A deadbeat loop over the hop from 0 to 1, in a folder of its own.
fn folder(network: &str) -> Folder {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("site")).unwrap();
    folder.write("site/floor.k7", K7);
    let plant = "[[plants]]\nname = \"p\"\nA = 1.1\nB = 1\nK = -1.1\nfrom = \"0\"\nto = \"1\"";
    folder.write(
        "site/p.toml",
        format!("[network]\ncapacity = 1\n{network}\n[schedule]\nslots = [[\"p\"]]\n{plant}"),
    );
    folder
}

#[test]
fn the_rate_follows_the_measured_channels() {
    for (channels, loss, mean) in [
        ("", json!(0.6), 0.6),
        ("channels = [11]", json!({"by_channel": [0.2]}), 0.2),
        ("channels = [12, 11]", json!({"by_channel": [1, 0.2]}), 0.2_f64.sqrt()),
    ] {
        let folder = folder(&format!("hops = {{ file = \"floor.k7\" }}\n{channels}"));
        let run = folder.run("check site/p.toml --json -o r.json").exits(0);
        assert_eq!(run.stderr.contains("even hopping"), channels.is_empty(), "{}", run.stderr);
        let result = run.json();
        let written = result["network"]["hops"][0]["loss"].to_string().replace("1.0", "1");
        assert_eq!(written, loss.to_string());
        assert!((result["plants"][0]["rate"].as_f64().unwrap() - 1.21 * mean).abs() < 1e-9);
        std::fs::remove_file(folder.path("site/floor.k7")).unwrap();
        folder.run("verify r.json").exits(0);
    }
}

#[test]
fn a_fault_names_both_files() {
    let folder = folder("hops = { file = \"floor.k7\" }");
    folder.run("check site/p.toml -o site/floor.k7").exits(2);
    assert_eq!(folder.read("site/floor.k7"), K7);
    folder.write("site/floor.k7", K7.replace("0.9", "90"));
    let run = folder.run("check site/p.toml").exits(2);
    assert_says(&run.stderr, "p.toml:3:");
    assert_says(&run.stderr, "floor.k7: line 4: `90`");
}
