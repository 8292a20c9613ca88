//! The commands in the README, the tutorial and the page on specifications run as they are printed.
//!
//! In a code block, a first line `# NAME.toml` makes the block that file. A command must exit with
//! 0, or with N if it ends in `# exits N`. After `$ command`, the next line is its first line of output.
#![cfg(unix)]

use std::fs;

use crate::{Folder, project};

/// Returns how many commands it ran.
fn run_page(page: &str) -> usize {
    let folder = Folder::new();
    std::os::unix::fs::symlink(project("examples"), folder.path("examples")).unwrap();
    let text = fs::read_to_string(project(page)).unwrap();
    let mut commands = 0;
    for block in text.split("```").skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap();
        match language {
            "sh" | "bash" | "console" => commands += run_block(&folder, body),
            "toml" => {
                let name = body.lines().next().and_then(|line| line.strip_prefix("# "));
                name.filter(|name| name.ends_with(".toml"))
                    .into_iter()
                    .for_each(|name| folder.write(name, body));
            }
            _ => {}
        }
    }
    commands
}

fn run_block(folder: &Folder, body: &str) -> usize {
    let lines: Vec<_> = body.lines().collect();
    let mut commands = 0;
    for (index, line) in lines.iter().enumerate() {
        let steps = line.trim_start_matches("$ ").split(" && ");
        for command in steps.filter(|step| step.starts_with("slotloop ")) {
            let code = command.split_once("# exits ").map_or(0, |(_, code)| code.parse().unwrap());
            let run = folder.shell(command);
            assert_eq!(run.code, Some(code), "{command}: {run:?}");
            if let Some(shown) =
                lines.get(index + 1).filter(|next| line.starts_with('$') && !next.starts_with('$'))
            {
                assert_eq!(run.stdout.lines().next(), Some(*shown), "{command}");
            }
            commands += 1;
        }
    }
    commands
}

#[test]
fn the_readme_runs() {
    assert!(run_page("README.md") > 0);
}

#[test]
fn the_page_on_specifications_runs() {
    assert!(run_page("docs/specifications.md") >= 3);
}

#[test]
fn the_tutorial_runs() {
    assert!(run_page("docs/tutorial.md") >= 9);
}
