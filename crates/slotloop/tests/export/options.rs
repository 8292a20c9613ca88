//! Single precision, prefixes, and the compilers that a header must satisfy.

use slotloop::export::{self, ExportError, Precision};
use slotloop::{Claim, Compensator, GainKind, Loss, OnLoss, Plant, PlantBuilder};

use crate::compiling::{C99, Folder, run_c};
use crate::forwarding::{NAMES, addresses, wired};
use crate::loops::{every_loop, nodes_of, options, up};
use crate::nodes::checked;
use crate::runtime::firmware;
use crate::{awkward, deadbeat, proved, scheduled};

const CORTEX_M4F: &str =
    "arm-none-eabi-gcc -std=c99 -ffreestanding -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16";
const CPP11: &str = "c++ -std=c++11 -x c++";
/// All that the runtime and the stand-in take from a C library, which the cross compiler may come without.
const LIBC: &str = "
    #include <stddef.h>
    void abort(void), *memset(void *, int, size_t);
    void *memcpy(void *, const void *, size_t), *memmove(void *, const void *, size_t);
    int memcmp(const void *, const void *, size_t), printf(const char *, ...);
";

fn alone(plant: PlantBuilder) -> Claim {
    proved(scheduled(vec![plant.build().unwrap()], &[&[0]]))
}

fn single(claim: &Claim) -> Result<String, ExportError> {
    export::c_header_with(claim, &options(Precision::Single, None))
}

#[test]
fn headers_compile_without_warnings_as_c99_as_cpp11_and_for_a_cortex_m4f() {
    for claim in [awkward(), every_loop(3, 4, GainKind::Periodic)] {
        for precision in [Precision::Double, Precision::Single] {
            let header = export::c_header_with(&claim, &options(precision, None)).unwrap();
            let folder = Folder::with(&[("schedule.h", &header), ("use.c", "#include \"schedule.h\"\n")]);
            for compiler in [C99, CPP11, CORTEX_M4F] {
                folder
                    .compile(compiler, "-Wconversion -Wdouble-promotion -O2 -fkeep-inline-functions -S use.c")
                    .unwrap();
            }
            // The chip has no hardware for doubles, so each use of one calls the run-time library.
            let assembly = String::from_utf8(folder.read("use.s")).unwrap();
            let uses_double = assembly.contains("__aeabi_d") || assembly.contains("2d\n");
            assert_eq!(
                (uses_double, header.contains("double")),
                (precision == Precision::Double, uses_double)
            );
        }
    }
}

#[test]
fn the_runtime_satisfies_the_same_compilers_and_adds_no_double() {
    let claim = every_loop(3, 4, GainKind::Static);
    let wired = wired(["a1", "b1"]);
    for (claim, nodes) in [(&claim, nodes_of(&claim).0), (&checked(&wired), addresses(&NAMES))] {
        let header = export::contiki_with(claim, &nodes, &options(Precision::Single, None)).unwrap().header;
        let folder = firmware(&header, "");
        ["stdio", "stdlib", "string"].iter().for_each(|name| folder.write(&format!("libc/{name}.h"), LIBC));
        for compiler in [C99, CPP11, &format!("{CORTEX_M4F} -Ilibc")] {
            folder.compile(compiler, "-Wdouble-promotion -O2 -S node.c").unwrap();
        }
        assert!(!header.contains("double"));
    }
}

#[test]
fn single_precision_holds_the_nearest_floats() {
    let gain = [-1.0 / 3.0, 0.1 + 0.2, 1e-42, -1e-200];
    let a = slotloop::Matrix::identity(4).scaled(0.5);
    let claim = alone(Plant::builder("p", a, [[1.0], [0.0], [0.0], [0.0]], Loss::perfect()).gain([gain]));
    let program = r#"
        #include <stdio.h>
        #include "schedule.h"
        int main(void) {
            const float *gain = slotloop_gain(SLOTLOOP_PLANT_P, 0);
            for (int i = 0; i < 4; i++) printf("%.17g\n", gain[i]);
            return 0;
        }
    "#;
    let printed = run_c(program, &[("schedule.h", &single(&claim).unwrap())], &[]).unwrap();
    let read = Vec::from_iter(printed.lines().map(|line| line.parse::<f64>().unwrap()));
    assert_eq!(read, gain.map(|entry| f64::from(entry as f32)));
}

/// Floats near 2²⁶ are 8 apart, so a + 3 rounds to a.
const LARGE: f64 = (1 << 26) as f64;

#[test]
fn a_proof_that_rounding_loses_is_refused_for_each_kind_of_coefficient() {
    let steep = |name| Plant::builder(name, [[LARGE + 3.0]], [[1.0]], Loss::perfect());
    // Its pole moves from 1 − 1e-8 to 1.
    let slow = Compensator::state_space([[1.0 - 1e-8]], [[0.0]], [[1.0]], [[0.0]]);
    // Its gains are floats already, but the pole of the observer's own model moves likewise.
    let observed = |k: f64| {
        Plant::builder("model", [[1.0 - 1e-8]], [[1.0]], Loss::perfect()).gain([[k]]).observer_gain([[0.0]])
    };
    // With this K the loop is triangular, and keeps the poles 1 − 1e-8 and 0.5.
    assert!(single(&alone(observed(-0.5))).is_ok());
    for plant in [
        steep("gain").gain([[-LARGE - 3.0]]),
        Plant::builder("dynamic", [[0.5]], [[1.0]], Loss::perfect()).compensator(slow),
        observed(0.0),
    ] {
        let claim = alone(plant);
        let plant = claim.problem.plants()[0].name().to_owned();
        assert_eq!(single(&claim), Err(ExportError::LostInRounding { plant }));
        assert!(export::c_header(&claim).is_ok());
    }
}

#[test]
fn a_number_beyond_floats_is_refused() {
    let plant = Plant::builder("tiny", [[0.5]], [[1e-40]], Loss::perfect()).gain([[-1e39]]);
    let claim = alone(plant.links([up("up", &[0], OnLoss::Hold)]));
    assert!(
        single(&claim)
            .unwrap_err()
            .to_string()
            .starts_with("plant `tiny`: the coefficient -1e39 is too large")
    );
}

#[test]
fn headers_with_different_prefixes_share_a_program() {
    let header = |name, a, precision, prefix| {
        export::c_header_with(
            &proved(scheduled(vec![deadbeat(name, a)], &[&[0]])),
            &options(precision, prefix),
        )
        .unwrap()
    };
    let program = r#"
        #include <stdio.h>
        #include "a.h"
        #include "b.h"
        #include "c.h"
        int main(void) {
            printf("%g %g %g %s", *slotloop_gain(SLOTLOOP_PLANT_P, 0), *left_gain(LEFT_PLANT_P, 0),
                   *Arm_2_gain(ARM_2_PLANT_SLOTLOOP_P, 0), Arm_2_links[0].name);
            return 0;
        }
    "#;
    let a = header("p", 1.25, Precision::Double, None);
    let b = header("p", 1.5, Precision::Single, Some("left_"));
    let c = header("slotloop_p", 1.75, Precision::Double, Some("Arm_2"));
    assert!(!b.to_lowercase().contains("slotloop_"));
    assert_eq!(
        run_c(program, &[("a.h", &a), ("b.h", &b), ("c.h", &c)], &[]).unwrap(),
        "-1.25 -1.5 -1.75 slotloop_p"
    );
}

#[test]
fn a_prefix_reaches_every_name_of_the_runtime() {
    let claim = every_loop(1, 0, GainKind::Static);
    let firmware =
        export::contiki_with(&claim, &nodes_of(&claim).0, &options(Precision::Double, Some("cell"))).unwrap();
    assert!(!(firmware.header + &firmware.warnings.concat()).to_lowercase().contains("slotloop_"));
}

#[test]
fn a_prefix_that_is_no_c_name_is_refused() {
    for text in ["", "_", "2nd", "_x", "a-b", "a__b", "é", "a b", "{{ x }}", &"x".repeat(33)] {
        let refusal = export::c_header_with(&awkward(), &options(Precision::Double, Some(text)));
        assert_eq!(refusal, Err(ExportError::BadPrefix { text: text.into(), limit: 32 }));
    }
}
