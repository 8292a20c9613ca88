//! Which known name a misspelt one stands for.

/// Names are compared by this many characters, since the work grows with the square of their length.
const COMPARED: usize = 64;

/// The first of the known names that are closest to this one, if they differ in at most about a third of its
/// characters. Case does not count, and two neighbours that are swapped count as one.
#[doc(hidden)] // It also serves the readers of the crate `slotloop`, and is no promise.
pub fn probably_meant<T: AsRef<str>>(name: &str, known: impl IntoIterator<Item = T>) -> Option<T> {
    let compared = |name: &str| String::from_iter(name.chars().take(COMPARED)).to_lowercase();
    let name = compared(name);
    let near = |known: T| {
        let spelling = compared(known.as_ref());
        let distance = strsim::osa_distance(&name, &spelling);
        (distance <= (spelling.chars().count() + 1) / 3).then_some((distance, known))
    };
    known.into_iter().filter_map(near).min_by_key(|&(distance, _)| distance).map(|(_, known)| known)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_of_the_pen_is_traced_and_another_word_is_not() {
        let meant = |name| probably_meant(name, ["relay", "relays", "gateway", "K", "n7"]);
        assert_eq!(["realy", "relayss", "GATWAY"].map(meant), ["relay", "relays", "gateway"].map(Some));
        assert_eq!(["k", "n70"].map(meant), ["K", "n7"].map(Some));
        assert_eq!(["x", "pump", ""].map(meant), [None; 3]);
    }
}
