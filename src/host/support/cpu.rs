//! The choice between the portable code and the code for newer processors.

/// Whether carry-less multiplication may be used and, on x86-64, AVX2, BMI1, BMI2, LZCNT and MOVBE.
///
/// Setting `RVLCZ_PORTABLE` in the environment says no, so that one machine can test both paths.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[inline]
pub(crate) fn has_fast_instructions() -> bool {
    static AVAILABLE: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        #[cfg(target_arch = "x86_64")]
        let is_detected = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("movbe")
            && is_x86_feature_detected!("pclmulqdq");
        // This feature includes PMULL.
        #[cfg(target_arch = "aarch64")]
        let is_detected = std::arch::is_aarch64_feature_detected!("aes");
        is_detected && std::env::var_os("RVLCZ_PORTABLE").is_none()
    });
    *AVAILABLE
}

/// Whether AVX-512 may be used too, with its instructions for single bytes.
#[cfg(target_arch = "x86_64")]
pub(crate) fn has_vector_instructions() -> bool {
    has_fast_instructions()
        && is_x86_feature_detected!("popcnt")
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("gfni")
}

/// Runs `work` compiled for the newer instructions if the processor has them, and tells it which.
/// Only what is inlined gains, so `work` and all that it calls should be `#[inline(always)]`.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn with_best_instructions<T>(work: impl FnOnce(bool) -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if has_fast_instructions() {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
        fn fast<T>(work: impl FnOnce(bool) -> T) -> T {
            work(true)
        }
        // SAFETY: the processor has the instructions that the function is compiled for.
        return unsafe { fast(work) };
    }
    work(false)
}
