//! The choice between the portable code and the code for newer x86-64 processors.

use std::sync::LazyLock;

/// Whether AVX2, BMI1, BMI2, LZCNT, MOVBE and carry-less multiplication may be used.
///
/// Setting `RVLCZ_PORTABLE` in the environment says no, so that one machine can test both paths.
#[inline]
pub(crate) fn has_fast_instructions() -> bool {
    static AVAILABLE: LazyLock<bool> = LazyLock::new(|| {
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("movbe")
            && is_x86_feature_detected!("pclmulqdq")
            && std::env::var_os("RVLCZ_PORTABLE").is_none()
    });
    *AVAILABLE
}
