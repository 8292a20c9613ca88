//! Hostile surroundings: no panic, and no existing file damaged.
#![cfg(target_os = "linux")]

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Command, Stdio};

use crate::{BINARY, Folder, PAIR, assert_says};

#[test]
fn an_output_that_is_an_input_is_refused_under_any_name() {
    let text = PAIR.replace("A = 1.2", "A = { file = 'a.csv' }");
    let folder = Folder::with("p.toml", &text);
    folder.write("a.csv", "1.2");
    symlink("p.toml", folder.path("link")).unwrap();
    for output in [
        "-o p.toml",
        "-o ./p.toml",
        "-o link",
        "-o a.csv",
        "--lyapunov p.toml",
        "--report link",
        "-o x --report ./x",
    ] {
        folder.run(&format!("design p.toml {output}")).refuses_with("write to another path");
    }
    assert_eq!((folder.read("p.toml"), folder.read("a.csv")), (text, "1.2".into()));
    folder.run("design p.toml -o r.json").exits(0);
    folder.run("verify r.json -o r.json").refuses_with("write to another path");
}

#[test]
fn an_unwritable_path_is_named() {
    let folder = Folder::with("p.toml", PAIR);
    folder.run("design p.toml -o absent/r.json").refuses_with("absent/r.json: cannot write this file");
    folder.run("design p.toml -o .").refuses_with("this is a folder");
    folder.run("design p.toml -o p.toml/r.json").refuses_with("p.toml/r.json: cannot write this file");
    folder.run("design .").refuses_with("cannot read this file");
}

#[test]
fn a_full_disk_is_reported_and_the_answer_still_printed() {
    let folder = Folder::with("p.toml", PAIR);
    let run = folder.run("design p.toml -o /dev/full").exits(2);
    assert_says(&run.stderr, "No space left");
    assert_says(&run.stdout, "stable: ");
    folder.shell("slotloop design p.toml > /dev/full").refuses_with("cannot write to standard output");
    folder.shell("slotloop design absent.toml 2> /dev/full").exits(2);
}

#[test]
fn a_closed_pipe_leaves_the_verdicts_exit_code() {
    let folder = Folder::with("p.toml", PAIR);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run =
        folder.finish(Command::new(BINARY).args(["design", "p.toml", "--json"]).stdout(Stdio::from(writer)));
    assert_eq!(run.exits(0).stderr, "");
}

#[test]
fn a_write_that_is_killed_or_fails_halfway_leaves_the_old_file() {
    let folder = Folder::with("p.toml", PAIR);
    folder.write("r.json", "old");
    // Past the cap on file size a write fails, or, unless its signal is ignored, kills the process.
    folder
        .shell("trap '' XFSZ; ulimit -f 1; slotloop design p.toml -o r.json")
        .refuses_with("File too large");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2, "the draft is removed");
    assert_eq!(folder.shell("ulimit -c 0; ulimit -f 1; exec slotloop design p.toml -o r.json").code, None);
    assert_eq!(folder.read("r.json"), "old");
}

#[test]
fn saving_follows_a_link_and_keeps_permissions() {
    let folder = Folder::with("p.toml", PAIR);
    folder.write("target.json", "old");
    fs::set_permissions(folder.path("target.json"), Permissions::from_mode(0o640)).unwrap();
    symlink("target.json", folder.path("link.json")).unwrap();
    folder.run("design p.toml -o link.json").exits(0);
    assert!(folder.path("link.json").is_symlink());
    assert_says(&folder.read("target.json"), "slotloop-result");
    assert_eq!(fs::metadata(folder.path("target.json")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn standard_streams_serve_as_files() {
    let folder = Folder::with("p.toml", PAIR);
    folder.write("log", "old\n");
    let document = folder.run("design p.toml --json").stdout;
    folder.shell("cat p.toml | slotloop design /dev/stdin -o /dev/stdout >> log").exits(0);
    folder.shell("slotloop design p.toml -o /dev/stderr 2>> log").exits(0);
    assert_eq!(folder.read("log"), format!("old\n{document}{document}"));
    folder.shell("slotloop design p.toml -o - | slotloop verify /dev/stdin").exits(0);
}

#[test]
fn what_is_over_a_limit_is_refused_under_a_memory_cap() {
    let folder = Folder::with("many.toml", PAIR.replace("K = -1.1", "count = 1000000000000"));
    File::create(folder.path("huge.json")).unwrap().set_len(2 << 30).unwrap();
    File::create(folder.path("large.toml")).unwrap().set_len(200 << 20).unwrap();
    for (command, limit) in [
        ("design many.toml", "limit of 100000"),
        ("design huge.json", "limit of 256 MiB"),
        ("design large.toml", "limit of 64 MiB"),
        ("verify huge.json", "limit of 1024 MiB"),
    ] {
        folder.shell(&format!("ulimit -v 150000; slotloop {command}")).refuses_with(limit);
    }
}

#[test]
fn extreme_entries_get_a_verdict_that_verify_does_not_reject() {
    let sizes = ["1e300", "-1e-300", "0.5"];
    let folder = Folder::new();
    for (a, b) in sizes.iter().flat_map(|a| sizes.map(|b| (a, b))) {
        for rest in
            ["", ", K = [1e300, 1]", ", K = [-1e-300, 0]", ", Q = 1e300, W = 1e300", ", time = 'continuous'"]
        {
            let plant = format!("{{ A = [[{a}, {b}], [0, 0.5]], B = [{b}, 1]{rest} }}");
            folder.write(
                "p.toml",
                format!("network = {{ capacity = 1, loss = 0.1, slot_time = 1 }}\nplants = [{plant}]"),
            );
            let designed = folder.run("design p.toml --period 2 -o r.json");
            assert!(matches!(designed.code, Some(0 | 1 | 3)), "{plant}: {designed:?}");
            let verified = folder.run("verify r.json");
            assert!([designed.code, Some(3)].contains(&verified.code), "{plant}: {verified:?}");
        }
    }
}
