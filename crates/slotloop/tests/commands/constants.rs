//! The table `[constants]`, formulas, and what a problem says about its matrix files.

use slotloop::files::ProblemFile;

use crate::{Folder, assert_says, problem, project};

const TYPED: &str = r#"
[network]
capacity = "N - 1"
loss = "1 - delivered^2"
slot_time = "1/rate"

[schedule]
period = "N"

[constants]
N = 2
delivered = 0.5
rate = 8
"ω" = "sqrt(M/m)"   # before the constants that it uses
M = 8
m = 0.5
J = [[2, 0], [0, "M/2"]]

[[plants]]
time = "continuous"
A = "[0 1; -ω^2 0]"
B = [0, "1/m"]
Q = "inv(J)"
K = "[-m -M]"
count = "N"
"#;

const WRITTEN_OUT: &str = r#"
network = { capacity = 1, loss = 0.75, slot_time = 0.125 }
schedule = { period = 2 }
plants = [{ time = "continuous", A = [[0, 1], [-16, 0]], B = [0, 2], Q = [[0.5, 0], [0, 0.25]], K = [-0.5, -8], count = 2 }]
"#;

#[test]
fn a_plant_can_be_typed_from_its_physics() {
    assert_eq!(problem(TYPED), problem(WRITTEN_OUT));
}

#[test]
fn a_bad_constant_or_formula_is_placed() {
    for (from, to, line, cause) in [
        ("M = 8", "M = 'ω'", 14, "`ω` depends on itself: ω → M → ω"),
        ("M = 8", "M = 'Rate'", 15, "constant `M`: its value: `Rate` is not defined; did you mean `rate`?"),
        ("M = 8", "'2M' = 8", 15, "cannot name a constant"),
        ("1/rate", "J", 5, "slot_time: it is 2×2, but one number is needed"),
        ("1/rate", "1/rate %", 5, "needs a number"),
        ("N - 1", "N / 4", 3, "needs a whole number"),
    ] {
        let error = ProblemFile::parse(&TYPED.replace(from, to), ".").unwrap_err();
        assert_says(error.message(), cause);
        assert_eq!(error.line(), Some(line), "{error}");
    }
}

#[test]
fn a_pasted_script_gives_each_key_its_own_variable() {
    let plant = |a: &str, b: &str| {
        problem(&format!("network = {{ capacity = 1, loss = 0 }}\nplants = [{{ A = '{a}', B = '{b}' }}]"))
    };
    let script = "A = [1 2; 3 4]; B = [5; 6];";
    assert_eq!(plant(script, script), plant("[[1, 2], [3, 4]]", "[5. 6.]"));
}

#[test]
fn a_sheet_and_a_range_are_keys_and_ignored_lines_are_warnings() {
    let book = std::fs::read(project("crates/slotloop-data/tests/data/fixtures/book.xlsx")).unwrap();
    let folder = Folder::with("book.xlsx", book);
    let plant = "[[plants]]\nA = { file = 'book.xlsx', sheet = 'Titled' }\nB = { file = 'book.xlsx', sheet = 1, range = 'B1:B2' }\n";
    folder.write("p.toml", format!("network = {{ capacity = 1, loss = 0 }}\n{plant}{plant}"));
    let file = ProblemFile::read(folder.path("p.toml")).unwrap();
    assert_eq!(file.problem().plants()[1].b(), &[[0.2], [1.0 / 3.0]].into());
    let warnings = file.warnings();
    assert_eq!(warnings.len(), 1, "{warnings:?}");
    assert_says(&warnings[0], "p.toml:3:5: A: ");
    assert_says(&warnings[0], "book.xlsx: ignored line 2 (`Tank`)");
}
