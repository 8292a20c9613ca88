//! Holds the core's modules to their table in `docs/architecture.md`: each uses only its own row and those above.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Each module's row, counted from the top.
fn rows() -> BTreeMap<String, usize> {
    let page = fs::read_to_string(root().join("../../docs/architecture.md")).unwrap();
    let section = page.lines().skip_while(|line| *line != "## The core");
    let table = section.skip_while(|line| !line.starts_with("| `")).take_while(|line| line.starts_with('|'));
    let cells = table.map(|line| line.split('|').nth(1).unwrap()).enumerate();
    cells.flat_map(|(row, cell)| words(cell).map(move |module| (module.to_owned(), row))).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}

/// The first word after each occurrence of `marker`.
fn words_after<'a>(code: &'a str, marker: &'a str) -> impl Iterator<Item = &'a str> {
    code.split(marker).skip(1).filter_map(|rest| words(rest).next())
}

/// Each file at or under this path, without its comments and its unit tests.
fn sources(path: PathBuf) -> Vec<(PathBuf, String)> {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        return Vec::new();
    }
    if path.is_dir() {
        return fs::read_dir(path).unwrap().flat_map(|entry| sources(entry.unwrap().path())).collect();
    }
    let text = fs::read_to_string(&path).unwrap();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    vec![(path, Vec::from_iter(lines.map(|line| line.split("//").next().unwrap())).join("\n"))]
}

/// Every file of the core but `lib.rs`, after the name of its module.
fn files() -> Vec<(String, PathBuf, String)> {
    let paths = fs::read_dir(root().join("src")).unwrap().map(|entry| entry.unwrap().path());
    let of_module = |path: PathBuf| {
        let module = path.file_stem().unwrap().to_str().unwrap().to_owned();
        sources(path).into_iter().map(move |(path, code)| (module.clone(), path, code))
    };
    paths.filter(|path| !path.ends_with("lib.rs")).flat_map(of_module).collect()
}

/// The row of each name that can follow `crate::`: a module, or a name that `lib.rs` re-exports from one.
fn rows_of_names() -> BTreeMap<String, usize> {
    let mut rows = rows();
    for statement in sources(root().join("src/lib.rs"))[0].1.split("pub use ").skip(1) {
        let mut names = words(statement.split(';').next().unwrap()).filter(|word| *word != "as");
        let row = rows[names.next().unwrap()];
        names.for_each(|name| _ = rows.entry(name.to_owned()).or_insert(row));
    }
    rows
}

/// The first segment of each path from the crate's root, also within braces.
fn used_names(code: &str) -> Vec<&str> {
    let mut names = Vec::new();
    for rest in code.split("crate::").skip(1) {
        let mut depth = 0;
        names.extend(words(rest).next());
        for (at, letter) in rest.char_indices() {
            depth += i32::from(letter == '{') - i32::from(letter == '}');
            if depth == 0 {
                break;
            }
            if depth == 1 && letter == ',' {
                names.extend(words(rest[at..].split('}').next().unwrap()).next());
            }
        }
    }
    names
}

#[test]
fn the_table_lists_every_module_and_no_other() {
    let mut modules = Vec::from_iter(files().into_iter().map(|(module, ..)| module));
    modules.sort();
    modules.dedup();
    assert_eq!(modules, Vec::from_iter(rows().into_keys()));
}

#[test]
fn no_module_names_one_in_a_later_row() {
    let (rows, mut faults) = (rows_of_names(), Vec::new());
    for (module, path, code) in files() {
        let later = used_names(&code).into_iter().filter(|name| rows[*name] > rows[&module]);
        faults.extend(later.map(|name| format!("{} uses {name}", path.display())));
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// A later row can add methods to a type such as `Plant`, and a call of one shows in no path.
#[test]
fn no_module_calls_a_method_that_a_later_row_adds() {
    let (rows, files) = (rows_of_names(), files());
    let (mut first_rows, mut added) = (BTreeMap::new(), Vec::new());
    for (module, _, code) in &files {
        for name in words_after(code, "fn ") {
            let first = first_rows.entry(name).or_insert(rows[module]);
            *first = rows[module].min(*first);
        }
        for (owner, body) in code.split("\nimpl ").skip(1).filter_map(|block| block.split_once(" {")) {
            if let Some(&row) = rows.get(owner).filter(|&&row| row < rows[module]) {
                added.extend(words_after(body.split("\n}").next().unwrap(), "fn ").map(|name| (name, row)));
            }
        }
    }
    assert!(added.contains(&("loop_states", rows["Plant"])), "{added:?}");
    let mut faults = Vec::new();
    for (module, path, code) in &files {
        let is_called =
            |name: &str| [format!(".{name}("), format!("::{name})")].iter().any(|call| code.contains(call));
        let is_later = |&&(name, owner): &&(&str, usize)| (owner..first_rows[name]).contains(&rows[module]);
        let later = added.iter().filter(is_later).filter(|(name, _)| is_called(name));
        faults.extend(later.map(|(name, _)| format!("{} calls {name}", path.display())));
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
