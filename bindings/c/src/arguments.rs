//! Checks what C passes. Each error names the argument as the header does.

use std::borrow::Cow;
use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;
use std::ops::RangeInclusive;

use crate::failure::{Code, Failure};

/// A pointer through which a result is stored.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// A pointer through which a new object is stored.
pub type NewObject<'a, T> = Out<'a, Option<Box<T>>>;

pub fn invalid(cause: String) -> Failure {
    Failure::new(Code::Argument, cause)
}

pub fn required<T>(name: &str, pointer: Option<T>) -> Result<T, Failure> {
    pointer.ok_or_else(|| invalid(format!("`{name}` is NULL")))
}

/// Stores null or zero. Each function does this first, so that no error leaves a result unset.
pub fn cleared<T: Default>(result: Out<'_, T>) -> Option<&mut T> {
    result.map(|result| result.write(T::default()))
}

/// Refuses what cannot be an array of `len` items.
pub fn check_array<T>(name: &str, start: *const T, len: usize) -> Result<(), Failure> {
    if len > isize::MAX as usize / size_of::<T>() {
        return Err(invalid(format!("`{name}` cannot have a length of {len}")));
    }
    if start.is_null() && len > 0 {
        return Err(invalid(format!("`{name}` is NULL, with a length of {len}")));
    }
    Ok(())
}

/// # Safety
///
/// Unless it is null, `start` points to `len` items that stay as they are for `'a`.
pub unsafe fn array<'a, T>(name: &str, start: *const T, len: usize) -> Result<&'a [T], Failure> {
    check_array(name, start, len)?;
    if len == 0 {
        return Ok(&[]);
    }
    // SAFETY: the pointer is not null and the length is possible. The caller ensures the rest.
    Ok(unsafe { std::slice::from_raw_parts(start, len) })
}

/// # Safety
///
/// Unless it is null, `start` points to a C string that stays as it is for `'a`.
pub unsafe fn text<'a>(name: &str, start: *const c_char) -> Result<Cow<'a, str>, Failure> {
    required(name, (!start.is_null()).then_some(()))?;
    // SAFETY: the pointer is not null. The caller ensures the rest.
    Ok(unsafe { CStr::from_ptr(start) }.to_string_lossy())
}

/// The value of the option `name`.
pub fn within<T: TryFrom<u64>>(
    name: &str,
    value: u64,
    range: RangeInclusive<u64>,
) -> Result<T, Failure> {
    let narrowed = T::try_from(value).ok().filter(|_| range.contains(&value));
    narrowed.ok_or_else(|| {
        let (least, most) = range.into_inner();
        invalid(format!(
            "{name} must be from {least} to {most}, not {value}"
        ))
    })
}

/// The one of `choices` that has the number `value`.
pub fn choice<T: Copy>(name: &str, value: u64, choices: &[T]) -> Result<T, Failure> {
    within(name, value, 0..=choices.len() as u64 - 1).map(|index: usize| choices[index])
}

pub fn flag(name: &str, value: u64) -> Result<bool, Failure> {
    choice(name, value, &[false, true])
}

pub fn threads(name: &str, value: u64) -> Result<usize, Failure> {
    within(name, value, 0..=u16::MAX.into())
}
