//! The C export on a network of nodes: relays, two paths, channels, and each node's own header.

use serde_json::{Value, json};
use slotloop::export::{self, COptions, ExportError, Precision};
use slotloop::{Claim, GainKind};

use crate::compiling::{C99, Folder, run_c};
use crate::loops::{every_loop, options};
use crate::nodes::{checked, with_nodes};

const A: f64 = 1.1;
const PHASE: usize = 3;

fn for_node(node: &str, precision: Precision) -> COptions {
    let mut options = options(precision, None);
    options.node = Some(node.into());
    options
}

/// An unstable plant at `far`, three hops from `gw` by way of `a` or `b`, and then `c`. Channel 25 is nearly dead.
fn diamond(controller: Value) -> Claim {
    let loss = json!({ "by_channel": [0.05, 0.9, 0.05] });
    let hops = [["far", "a"], ["far", "b"], ["a", "c"], ["b", "c"], ["c", "gw"]];
    let mut slots = vec![
        vec!["p/up:far>a@0"],
        vec!["p/up:far>b@1", "p/up:a>c@2"],
        vec!["p/up:b>c@0"],
        vec!["p/up:c>gw@0"],
        vec!["p/up:c>gw@1"],
        vec!["p/down:gw>c@0"],
        vec!["p/down:gw>c@0"],
        vec!["p/down:c>a@2"],
        vec!["p/down:c>b@0", "p/down:a>far@1"],
        vec!["p/down:b>far@2"],
    ];
    slots.rotate_right(PHASE);
    let mut plant = json!({
        "name": "p", "A": A, "B": 1, "C": 1, "W": 1, "V": 0, "Q": 1, "R": 0, "sample_slots": 10, "phase": PHASE,
        "links": [
            { "name": "up", "outputs": [0], "from": "far", "to": "gw" },
            { "name": "down", "inputs": [0], "from": "gw", "to": "far" },
        ],
    });
    plant.as_object_mut().unwrap().extend(controller.as_object().unwrap().clone());
    checked(&json!({
        "network": {
            "capacity": 2,
            "channels": [15, 25, 26],
            "hops": hops.map(|nodes| json!({ "between": nodes, "loss": loss })),
        },
        "schedule": { "slots": slots },
        "plants": [plant],
    }))
}

/// The mean square of x when each node runs its own compiled header.
fn mean_square_in_c(claim: &Claim, precision: Precision) -> f64 {
    let nodes = claim.problem.nodes();
    let air = format!(
        "#define A {A}\n#define B 1\n#define PHASE {PHASE}\n#define SAMPLE_SLOTS 10\n\
         #define LOSS(channel) ((channel) == 25 ? 0.9 : 0.05)\n\
         extern const struct node {};\nstatic const struct node *const nodes[] = {{ &{} }};\n",
        nodes.join(", "),
        nodes.join(", &"),
    );
    let folder = Folder::with(&[("mesh.c", include_str!("c/mesh.c")), ("air.h", &air)]);
    for node in nodes {
        folder.write("node.h", export::c_header_with(claim, &for_node(node, precision)).unwrap());
        folder.compile(C99, &format!("-O1 -DNODE={node} -c mesh.c -o {node}.o")).unwrap();
    }
    folder.compile(C99, &format!("-O1 mesh.c {}.o -o mesh", nodes.join(".o "))).unwrap();
    folder.run("./mesh", &["400000"]).unwrap().parse().unwrap()
}

#[test]
fn a_loop_over_three_hops_and_two_paths_has_the_proved_cost_without_acknowledgements() {
    for (controller, precision) in [
        (json!({ "K": [[-0.6, -0.5]] }), Precision::Double),
        (json!({ "controller": { "K": [[-0.6, -0.5]], "L": 0.8 } }), Precision::Single),
        (json!({ "controller": { "A": 0.2, "B": 1, "C": 0.02, "D": -0.35 } }), Precision::Double),
    ] {
        let claim = diamond(controller);
        assert_eq!(export::warnings(&claim), Vec::<String>::new());
        let (in_c, proved) =
            (mean_square_in_c(&claim, precision), claim.solution().unwrap().controllers[0].cost);
        println!("{in_c} in C, {proved:?} proved");
        assert!((in_c / proved.unwrap() - 1.0).abs() < 0.025, "{in_c} in C, {proved:?} proved");
    }
}

#[test]
fn a_relay_sends_only_what_it_heard_earlier_in_the_same_sample() {
    let program = r#"
        #include <stdio.h>
        #include "c.h"
        int main(void) {
            static struct slotloop_relay relay;
            for (uint64_t slot = 0; slot < 16; slot++) {
                const struct slotloop_packet packet = { 1, { (slotloop_real)slot } }, *sent;
                slotloop_relay_take(SLOTLOOP_LINK_P_UP, slot, slot == 3 || slot == 13 ? NULL : &packet, &relay);
                sent = slotloop_relay_step(SLOTLOOP_LINK_P_UP, slot, &relay);
                putchar(sent == NULL ? '.' : 'a' + (int)sent->values[0]);
            }
            return 0;
        }
    "#;
    let claim = diamond(json!({ "K": [[-0.6, -0.5]] }));
    let header = export::c_header_with(&claim, &for_node("c", Precision::Double)).unwrap();
    // The link has cells in slots 3 to 7, and the next sample starts in slot 13.
    assert_eq!(run_c(program, &[("c.h", &header)], &[]).unwrap(), ".....eeeeeeee..o");
}

#[test]
fn every_nodes_header_compiles_as_c_and_cpp() {
    let claim = with_nodes(&every_loop(3, 3, GainKind::Static));
    let folder = Folder::with(&[]);
    let mut program = String::new();
    for (number, node) in claim.problem.nodes().iter().enumerate().step_by(4) {
        let mut options = for_node(node, Precision::Double);
        options.prefix = Some(format!("n{number}"));
        folder.write(&format!("{number}.h"), export::c_header_with(&claim, &options).unwrap());
        program += &format!("#include \"{number}.h\"\n");
    }
    folder.write("all.h", export::c_header(&claim).unwrap());
    folder.write("main.c", program + "#include \"all.h\"\n");
    for compiler in [C99, "c++ -x c++ -std=c++11"] {
        folder.compile(compiler, "-fsyntax-only main.c").unwrap();
    }
}

#[test]
fn a_header_for_a_node_that_is_not_there_is_refused() {
    let refusal =
        |claim: &Claim| export::c_header_with(claim, &for_node("fat", Precision::Double)).unwrap_err();
    assert!(refusal(&diamond(json!({ "K": [[-0.6, -0.5]] }))).to_string().contains("did you mean `far`"));
    assert!(matches!(refusal(&crate::awkward()), ExportError::NoNodeHeader { .. }));
}

/// The worst case for a relay: all of the other 248 nodes reach the gateway through it.
#[test]
fn a_relay_among_250_nodes_fits_32_kilobytes_of_ram() {
    const LEAVES: usize = 248;
    let leaves = || (0..LEAVES).map(|leaf| format!("n{leaf}"));
    let hops = leaves().chain(["gw".into()]).map(|node| json!({ "between": [node, "relay"] }));
    let slots = leaves().flat_map(|leaf| {
        [
            format!("up:{leaf}>relay"),
            "up:relay>gw".into(),
            "down:gw>relay".into(),
            format!("down:relay>{leaf}"),
        ]
        .map(|entry| [format!("{leaf}/{entry}")])
    });
    let plants = leaves().enumerate().map(|(number, leaf)| {
        json!({
            "name": leaf, "A": 0.5, "B": 1, "K": -0.125, "sample_slots": 4 * LEAVES, "phase": 4 * number,
            "links": [
                { "name": "up", "outputs": [0], "from": leaf, "to": "gw" },
                { "name": "down", "inputs": [0], "from": "gw", "to": leaf },
            ],
        })
    });
    let claim = checked(&json!({
        "network": { "capacity": 1, "loss": 0.1, "hops": Vec::from_iter(hops) },
        "schedule": { "slots": Vec::from_iter(slots) },
        "plants": Vec::from_iter(plants),
    }));
    let program = r#"
        #include "node.h"
        static struct slotloop_relay relays[SLOTLOOP_LINKS];
        const struct slotloop_packet *in_cell(size_t cell, uint64_t slot, const struct slotloop_packet *heard) {
            const uint32_t link = slotloop_cells[cell].link;
            slotloop_relay_take(link, slot, heard, &relays[link]);
            return slotloop_relay_step(link, slot, &relays[link]);
        }
    "#;
    let flash_and_ram = |node: &str| {
        let header = export::c_header_with(&claim, &for_node(node, Precision::Double)).unwrap();
        assert_eq!(header.contains("-0.125"), node != "relay");
        let folder = Folder::with(&[("node.h", &header), ("node.c", program)]);
        folder.compile("arm-none-eabi-gcc -std=c99 -mcpu=cortex-m3 -mthumb -Os", "-c node.c").unwrap();
        let printed = folder.run("arm-none-eabi-size node.o", &[]).unwrap();
        let sizes = Vec::from_iter(printed.split_whitespace().filter_map(|word| word.parse::<usize>().ok()));
        println!("{node}: {printed}");
        (sizes[0], sizes[1] + sizes[2])
    };
    let (relay, leaf) = (flash_and_ram("relay"), flash_and_ram("n7"));
    assert!(relay.0 < 128 << 10 && (1..=16 << 10).contains(&relay.1), "{relay:?}");
    assert!(leaf.0 < 2 << 10 && leaf.1 < 1 << 8, "{leaf:?}");
}

/// The first path is dead, so a trial that judged the link by it would diverge.
#[test]
fn the_trial_in_floats_follows_each_path() {
    let claim = checked(&json!({
        "network": {
            "capacity": 1,
            "loss": 0.01,
            "hops": [{ "from": "gw", "to": "v", "loss": 1 }, { "from": "gw", "to": "r" }, { "from": "r", "to": "v" }],
        },
        "schedule": { "slots": [["p"], ["p:gw>r"], ["p:r>v"]] },
        "plants": [{ "name": "p", "A": 1.2, "B": 1, "K": -0.4, "sample_slots": 3, "from": "gw", "to": "v" }],
    }));
    assert_eq!(export::c_header_with(&claim, &options(Precision::Single, None)).map(drop), Ok(()));
}
