/* The inner loops of the lattice route, compiled as one unit. A deck has only a few hundred
   unknowns, so a NumPy call would cost more than the arithmetic that it does. Each file below has a
   Python module of the same name, which calls it. */

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "kernels.h"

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

#include "band.c"
#include "banded_system.c"
#include "binding.c"
#include "exponential.c"
#include "periods.c"
#include "reduced.c"
#include "time_steps.c"
