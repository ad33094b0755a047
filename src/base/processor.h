/* Compiles a function once for each width of vector instructions, and picks one at run time. The
 * results are the same, since no operation is fused or reordered. */
#pragma once

#include <stdlib.h> /* says which C library this is */

/* Clang 14 gives other files no name by which to call such a function. The sanitizers get the
 * plainest version alone, which no other test on a recent processor would run. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_ADDRESS__)
#define BX_FOR_EACH_PROCESSOR __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define BX_FOR_EACH_PROCESSOR
#endif

/* For a kernel that is written once and called with constant sizes, and before its short loops. */
#define BX_INLINE static inline __attribute__((always_inline))
#define BX_UNROLLED _Pragma("GCC unroll 8")
#define BX_SHORT_LOOP _Pragma("GCC unroll 4")

/* Calls kernel(..., n), with a copy of its own for each of the commonest sizes. */
#define BX_FOR_SMALL_SIZES(n, kernel, ...)                                                         \
    ((n) == 2   ? kernel(__VA_ARGS__, 2)                                                           \
     : (n) == 3 ? kernel(__VA_ARGS__, 3)                                                           \
     : (n) == 4 ? kernel(__VA_ARGS__, 4)                                                           \
                : kernel(__VA_ARGS__, n))
