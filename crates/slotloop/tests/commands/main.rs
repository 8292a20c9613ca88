//! Problem files, result files and the commands that read and write them.

mod answers;
mod constants;
mod faults;
mod fit_loss;
mod fractions;
mod hop_files;
mod hop_logs;
mod json;
mod loop_claims;
mod loop_files;
mod manual;
mod mesh_design;
mod messages;
mod network_files;
mod problems;
mod reported;
mod results;
mod specification_faults;
mod specifications;
mod stored;
mod tuning;
mod verifying;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use slotloop::Problem;
use slotloop::files::ProblemFile;

const BINARY: &str = env!("CARGO_BIN_EXE_slotloop");

/// Two scalar plants whose gains are deadbeat, so that each rate is a² · loss^(served share).
const PAIR: &str = r#"[network]
capacity = 1
loss = 0.25

[[plants]]
name = "tank"
A = 1.2
B = 1
K = -1.2

[[plants]]
name = "arm"
A = 1.1
B = 1
K = -1.1
"#;

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

fn problem(text: &str) -> Problem {
    ProblemFile::parse(text, ".").unwrap_or_else(|error| panic!("{error}")).into_problem()
}

/// [`PAIR`] under a `[schedule]` table with these lines.
fn scheduled(lines: &str) -> String {
    format!("{PAIR}\n[schedule]\n{lines}\n")
}

#[track_caller]
fn assert_says(text: &str, expected: &str) {
    assert!(text.contains(expected), "expected `{expected}` in:\n{text}");
}

/// An empty folder to run commands in.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, contents);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs slotloop with arguments that spaces separate.
    fn run(&self, args: &str) -> Run {
        self.finish(Command::new(BINARY).args(args.split(' ')))
    }

    /// Runs a line in a shell that finds `slotloop`.
    #[cfg(unix)]
    fn shell(&self, line: &str) -> Run {
        let path =
            format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
        self.finish(Command::new("sh").args(["-c", line]).env("PATH", path))
    }

    fn finish(&self, command: &mut Command) -> Run {
        let output = command.current_dir(self.0.path()).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { code: output.status.code(), stdout, stderr }
    }
}

#[derive(Debug)]
struct Run {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Run {
    #[track_caller]
    fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stderr, self.stdout);
        self
    }

    #[track_caller]
    fn refuses_with(self, cause: &str) {
        assert_says(&self.exits(2).stderr, cause);
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}
