use std::fs;
use std::path::Path;
use std::process::Command;

use slotloop::{export, files};
use tempfile::TempDir;

use crate::acknowledgements::levitator;
use crate::{deadbeat, judged, scheduled};

/// A folder whose `result.json` holds one plant with this A, and a free slot.
fn folder_with_result(a: f64) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let claim = judged(scheduled(vec![deadbeat("Rührer", a)], &[&[0], &[]]));
    files::write_result(folder.path().join("result.json"), &claim).unwrap();
    folder
}

/// The exit code, standard output and standard error.
fn run(folder: &Path, arguments: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_slotloop"));
    command.args(["export", "result.json"]).args(arguments.split(' ')).current_dir(folder);
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn each_format_writes_what_the_library_gives() {
    let folder = folder_with_result(1.1);
    let nodes = "senders = ['0001']\r\nreceivers = { 'Rührer' = '0002' }\r\n";
    let utf16 = [0xfeff].into_iter().chain(nodes.encode_utf16()).flat_map(u16::to_le_bytes);
    fs::write(folder.path().join("nodes.toml"), Vec::from_iter(utf16)).unwrap();
    let claim = files::read_result(folder.path().join("result.json")).unwrap();
    for (format, expected) in [
        ("csv", export::csv(&claim).map(Vec::from)),
        ("C", export::c_header(&claim).map(Vec::from)),
        ("mat", export::mat(&claim)),
        ("problem", export::problem(&claim).map(|problem| problem.json.into())),
        ("contiki --nodes nodes.toml", export::contiki(&claim, &nodes.parse().unwrap()).map(Vec::from)),
    ] {
        assert_eq!(run(folder.path(), &format!("--format {format} -o out")).0, 0);
        assert_eq!(fs::read(folder.path().join("out")).unwrap(), expected.unwrap());
    }
    assert_eq!(run(folder.path(), "--format csv").1, export::csv(&claim).unwrap());
}

#[test]
fn options_reach_the_header_and_warnings_go_to_standard_error() {
    let folder = folder_with_result(1.1);
    fs::write(folder.path().join("nodes.toml"), "senders = ['0001']\nreceivers.'Rührer' = '0002'").unwrap();
    let (exit, header, warnings) =
        run(folder.path(), "--format contiki --nodes nodes.toml --precision single --prefix cell");
    assert!(exit == 0 && header.contains("typedef float cell_real;"));
    assert!(warnings.starts_with("warning: plant `Rührer`: with delay = 0"), "{warnings}");
}

#[test]
fn each_format_that_holds_an_observer_warns_of_acknowledgements() {
    let folder = tempfile::tempdir().unwrap();
    files::write_result(folder.path().join("result.json"), &levitator()).unwrap();
    for format in ["c", "mat"] {
        let (exit, _, warnings) = run(folder.path(), &format!("--format {format} -o out"));
        assert!(exit == 0 && warnings.contains("the proof assumes that none is lost"), "{warnings}");
    }
}

#[test]
fn a_refusal_says_why_and_damages_no_file() {
    let (stable, unstable, edited) =
        (folder_with_result(1.1), folder_with_result(4.0), folder_with_result(1.1));
    let path = edited.path().join("result.json");
    fs::write(&path, fs::read_to_string(&path).unwrap().replace("-1.1", "1.1")).unwrap();
    for (folder, arguments, code, cause) in [
        (&unstable, "--format c -o out", 2, "the result is unstable"),
        (&edited, "--format c -o out", 4, "Rührer"),
        (&stable, "--format contiki -o out", 2, "--nodes FILE"),
        (&stable, "--format contiki --nodes missing.toml -o out", 2, "missing.toml"),
        (&stable, "--format c --nodes missing.toml -o out", 2, "contiki only"),
        (&stable, "--format csv --precision single -o out", 2, "c and contiki only"),
        (&stable, "--format problem --prefix p -o out", 2, "c and contiki only"),
        (&edited, "--format problem -o out", 4, "Rührer"),
        (&stable, "--format c --precision half -o out", 2, "double or single"),
        (&stable, "--format c --prefix 2nd -o out", 2, "start with a letter"),
        (&stable, "--format mat", 2, "--output"),
        (&stable, "--format csv -o result.json", 2, "another path"),
    ] {
        fs::write(folder.path().join("out"), "earlier").unwrap();
        let (exit, _, complaint) = run(folder.path(), arguments);
        assert_eq!(exit, code, "{arguments}: {complaint}");
        assert!(complaint.contains(cause), "{arguments}: {complaint}");
        assert_eq!(fs::read_to_string(folder.path().join("out")).unwrap(), "earlier");
    }
}
