/* The loops of `compiled_stages.py`, compiled as one unit. */

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "../vectorized.h"
#include "kernels.h"

#include "band.c"
#include "assembly.c"
#include "newton.c"
