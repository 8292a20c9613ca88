//! The `slotloop` command.

/// A run makes millions of small matrices, and the system's allocator would take a third of its time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    slotloop::cli::main()
}
