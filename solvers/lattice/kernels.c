/* The inner loops of the lattice route, compiled as one unit. A deck has only a few hundred
   unknowns, so a NumPy call would cost more than the arithmetic that it does. Each file below has a
   Python module of the same name, which calls it. */

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "../vectorized.h"
#include "kernels.h"

#include "band.c"
#include "banded_system.c"
#include "binding.c"
#include "exponential.c"
#include "periods.c"
#include "reduced.c"
#include "time_steps.c"
