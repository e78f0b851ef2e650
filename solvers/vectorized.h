/* Arithmetic on four numbers at once, with the best instructions that the processor has. */

/* Only for static functions: Clang 14 does not export a function that has clones. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
#if __has_attribute(target_clones)
#define VECTORIZED __attribute__((target_clones("fma", "default")))
#define WIDE __attribute__((target("avx512f,fma")))
#endif
#endif
#ifndef VECTORIZED
#define VECTORIZED
#endif

typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));
#define QUAD(pointer) (*(quad *)(pointer))
