//! Chooses between portable and vector kernels at run time.

/// Whether the AVX2 kernels may run. `STRANDZ_SIMD=off` forces the portable ones.
#[cfg(target_arch = "x86_64")]
#[inline]
pub fn has_avx2() -> bool {
    static AVAILABLE: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        std::env::var_os("STRANDZ_SIMD").is_none_or(|setting| setting != "off")
            && is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
            && is_x86_feature_detected!("pclmulqdq")
    });
    *AVAILABLE
}

/// Whether the AVX-512 kernels may run. `STRANDZ_SIMD=avx2` keeps them off.
#[cfg(target_arch = "x86_64")]
#[inline]
pub fn has_avx512() -> bool {
    static AVAILABLE: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        // The CPUs without VBMI2 slow their clocks for wide vectors.
        has_avx2()
            && std::env::var_os("STRANDZ_SIMD").is_none_or(|setting| setting != "avx2")
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512vbmi2")
    });
    *AVAILABLE
}

/// Evaluates an expression in code compiled for AVX2 where the CPU has it, so that a plain loop is
/// written once and vectorised by the compiler. Only what is inlined gains: mark the kernels it
/// calls `#[inline(always)]`. The expression is the body of a closure. Put `move` before it if
/// the loop stores: a captured reference could alias the stores, which keeps the loop scalar.
macro_rules! vectorized {
    (move $body:expr) => {
        $crate::cpu::vectorized!(@run #[inline(always)] move || $body)
    };
    (@run $closure:expr) => {{
        // Defined at each use, so that profiles name the caller.
        #[inline(always)]
        #[allow(unsafe_code, reason = "the macro is safe wherever it is used")]
        fn dispatch<R>(body: impl FnOnce() -> R) -> R {
            #[cfg(target_arch = "x86_64")]
            if $crate::cpu::has_avx2() {
                #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
                fn avx2<R>(body: impl FnOnce() -> R) -> R {
                    body()
                }
                // SAFETY: `has_avx2` found every feature that the function enables.
                return unsafe { avx2(body) };
            }
            body()
        }
        dispatch($closure)
    }};
    ($body:expr) => {
        $crate::cpu::vectorized!(@run #[inline(always)] || $body)
    };
}
pub(crate) use vectorized;

/// Hints that `data[index]` will soon be read. Any index is harmless.
#[inline(always)]
pub fn prefetch<T>(data: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch(
            data.as_ptr().wrapping_add(index).cast(),
            std::arch::x86_64::_MM_HINT_T0,
        );
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (data, index);
}

/// `collect` and `extend` for [`vectorized!`]. The standard ones are too large to be inlined, and
/// so would run without the vector instructions.
pub trait Inline: ExactSizeIterator + Sized {
    #[inline(always)]
    fn into_vec(self) -> Vec<Self::Item> {
        let mut items = Vec::with_capacity(self.len());
        self.append_to(&mut items);
        items
    }

    #[inline(always)]
    fn append_to(self, items: &mut Vec<Self::Item>) {
        items.reserve(self.len());
        let mut length = items.len();
        for (slot, item) in items.spare_capacity_mut().iter_mut().zip(self) {
            slot.write(item);
            length += 1;
        }
        // SAFETY: the loop has written every slot up to `length`.
        unsafe { items.set_len(length) };
    }
}

impl<I: ExactSizeIterator> Inline for I {}

/// The value itself, which the compiler may not fold into the sums around it.
#[inline(always)]
pub fn opaque(#[allow(unused_mut, reason = "only x86-64 changes it")] mut value: i32) -> i32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the assembly is only a comment.
    unsafe {
        std::arch::asm!("/* {0:e} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags));
    }
    value
}
