//! `margins`, `sweep`, `simulate` and `report` on the command line.

mod commands;
mod limits;
mod loops;
mod mesh_pages;
mod nodes;
mod pages;
mod specifications;

use std::fs;
use std::process::{Command, Output};

use serde_json::{Value, json};
use tempfile::TempDir;

/// A folder that holds `problem.json`, and `result.json` from `design`.
struct Workspace(TempDir);

impl Workspace {
    fn with(problem: &Value) -> Self {
        let workspace = Self(TempDir::new().unwrap());
        workspace.write("problem.json", problem);
        workspace.run("design problem.json -o result.json");
        workspace
    }

    fn write(&self, name: &str, contents: impl ToString) {
        fs::write(self.0.path().join(name), contents.to_string()).unwrap();
    }

    fn read(&self, name: &str) -> Option<String> {
        fs::read_to_string(self.0.path().join(name)).ok()
    }

    fn run(&self, arguments: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_slotloop"));
        command.args(arguments.split(' ')).current_dir(self.0.path()).output().unwrap()
    }

    #[track_caller]
    fn printed(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    fn document(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.printed(&format!("{arguments} --json"))).unwrap()
    }

    #[track_caller]
    fn assert_refused(&self, arguments: &str, exit: i32, cause: &str) {
        let output = self.run(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(exit), "{arguments}: {message}");
        assert!(message.contains(cause) && output.stdout.is_empty(), "{arguments}: {message}");
    }
}

/// Two deadbeat plants that take turns. They are stable while the loss is below a⁻⁴: 0.0625 and 0.4096.
fn two_plants(names: [&str; 2], loss: f64) -> Value {
    json!({
        "network": { "capacity": 1, "loss": loss },
        "schedule": { "period": 2 },
        "plants": [{ "name": names[0], "A": 2, "B": 1, "K": -2 }, { "name": names[1], "A": 1.25, "B": 1, "K": -1.25 }],
    })
}
