//! Every public item of the last release, with its signature. If this stops compiling, so does some user's program.
//!
//! Never change or remove a line. At a release, add what it made public.

#![allow(dead_code, reason = "nothing here runs")]
#![allow(deprecated, clippy::type_complexity, reason = "it names whatever was released")]

use std::panic::{RefUnwindSafe, UnwindSafe};

/// Each function can be called with these arguments, and returns this. Generic parameters stand in brackets.
macro_rules! functions {
    ($($($path:ident)::+ $([$($generic:tt)+])? ($($argument:ident: $type:ty),*) $(-> $output:ty)?;)+) => {$(
        const _: () = {
            fn call$(<$($generic)+>)?($($argument: $type),*) $(-> $output)? {
                $($path)::+($($argument),*)
            }
        };
    )+};
}

/// A struct has these fields. Without a closing `..` it has no others, so that users can build one.
macro_rules! fields {
    ($name:path { $($field:ident: $type:ty),+, .. }) => {
        $(const _: fn($name) -> $type = |it| it.$field;)+
    };
    ($name:path { $($field:ident: $type:ty),+ }) => {
        fields!($name { $($field: $type),+, .. });
        const _: fn($($type),+) -> $name = |$($field),+| $name { $($field),+ };
    };
}

/// An enum has these variants. Without a closing `_` it has no others, so that users can match them all.
macro_rules! variants {
    ($name:ty { $($variant:ident $({ $($fields:tt)+ })?),+, _ }) => {
        const _: () = {
            type Enum = $name;
            $(variant!($variant { $($($fields)+)? });)+
        };
    };
    ($name:ty { $($variant:ident $({ $($fields:tt)+ })?),+ $(,)? }) => {
        variants!($name { $($variant $({ $($fields)+ })?),+, _ });
        const _: fn($name) = |it| {
            type Enum = $name;
            let ($(Enum::$variant { .. })|+) = it;
        };
    };
}

/// As `fields`, for one variant. A tuple's fields go by their numbers.
macro_rules! variant {
    ($variant:ident { .. }) => {
        const _: fn(Enum) -> bool = |it| matches!(it, Enum::$variant { .. });
    };
    ($variant:ident { $($field:ident: $type:ty),+, .. }) => {
        $(const _: fn(Enum) -> Option<$type> =
            |it| if let Enum::$variant { $field: value, .. } = it { Some(value) } else { None };)+
    };
    ($variant:ident { $($field:tt: $type:ty),* }) => {
        const _: fn() -> Enum = || Enum::$variant { $($field: crate::any::<$type>()),* };
    };
}

/// A type has these traits.
macro_rules! implements {
    ($type:ty: $($bound:path),+) => {
        const _: () = {
            const fn has<T: $($bound +)+>() {}
            has::<$type>();
        };
    };
}

/// The traits that the compiler gives a type, and that a new private field can take away.
trait Plain: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Plain for T {}

fn any<T>() -> T {
    unreachable!("only its type matters")
}

mod analysis;
mod export;
mod files;
mod root;
