//! Turns errors and panics into a number and a message.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rvlcz::Error;

/// The values of `rvz_result`, but for `RVZ_OK`.
#[derive(Clone, Copy, Debug)]
pub enum Code {
    Damaged = 1,
    Argument = -1,
    ShortBuffer = -2,
    Memory = -3,
    Callback = -4,
    State = -5,
    NotRvlcz = -6,
    NewerVersion = -7,
    MissingTable = -8,
    BadTable = -9,
    BadMessage = -10,
    Limit = -11,
    Internal = -12,
}

/// Why a call does not return `RVZ_OK`.
#[derive(Debug)]
pub struct Failure {
    code: Code,
    cause: String,
}

impl Failure {
    pub fn new(code: Code, cause: impl Into<String>) -> Self {
        let cause = cause.into();
        Self { code, cause }
    }

    fn of_panic(panic: &(dyn Any + Send)) -> Self {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let text = formatted.or_else(|| panic.downcast_ref().copied());
        let cause = format!("a bug in rvlcz: {}", text.unwrap_or("a panic"));
        Self::new(Code::Internal, cause)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match &error {
            Error::NotRvlcz => Code::NotRvlcz,
            Error::NewerVersion { .. } => Code::NewerVersion,
            Error::MissingTable { .. } => Code::MissingTable,
            Error::Table(_) => Code::BadTable,
            Error::BadMessage => Code::BadMessage,
            Error::GapTooLong { .. } | Error::StreamTooLong { .. } => Code::Limit,
            Error::OutOfRange { .. } => Code::Argument,
            Error::Io(error) if error.kind() == io::ErrorKind::OutOfMemory => Code::Memory,
            // Callbacks are the only input and output here.
            Error::Io(_) => Code::Callback,
            _ => Code::Internal,
        };
        Self::new(code, error.to_string())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Error::from(error).into()
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Runs the body of an exported function. A panic that reached C would abort the program.
pub fn guard(body: impl FnOnce() -> Result<(), Failure>) -> c_int {
    let failure = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return 0,
        Ok(Err(failure)) => failure,
        Err(panic) => Failure::of_panic(&*panic),
    };
    let cause = CString::new(failure.cause.replace('\0', " ")).unwrap_or_default();
    // The slot is gone if the thread is ending, as in a handler of `atexit`.
    _ = LAST_ERROR.try_with(|last| last.replace(cause));
    failure.code as c_int
}

/// Drops an object that C is done with.
pub fn free<T>(object: Option<Box<T>>) {
    _ = catch_unwind(AssertUnwindSafe(|| drop(object)));
}

#[unsafe(no_mangle)]
extern "C" fn rvz_last_error() -> *const c_char {
    let text = LAST_ERROR.try_with(|last| last.borrow().as_ptr());
    text.unwrap_or(c"".as_ptr())
}

#[test]
fn a_panic_becomes_an_error_that_quotes_it() {
    let last_error = || LAST_ERROR.with_borrow(CString::clone);
    assert_eq!(guard(|| panic!("plain")), Code::Internal as c_int);
    assert_eq!(&*last_error(), c"a bug in rvlcz: plain");
    let number = std::hint::black_box(7);
    assert_eq!(guard(|| panic!("at\0{number}")), Code::Internal as c_int);
    assert_eq!(&*last_error(), c"a bug in rvlcz: at 7");
}
