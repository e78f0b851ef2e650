/* Newton's method for one stage with binding. */

#define DRY 1e-4           /* of the Fourier number times φ′ */
#define NEGLIGIBLE 0.3     /* of the tolerance */
#define DIVERGED 1e6       /* as a normalised concentration */
#define COLUMNS_AT_ONCE 64 /* which stay in the cache from being filled until they are used */

static inline int piece_of(const Isotherm *isotherm, double total)
{
    if (!(total > 0))
        return 0;
    int piece = isotherm->guide[(int)(sqrt(total < 1 ? total : 1) * isotherm->buckets)];
    /* Most buckets hold two pieces at most, and this step has no branch to mispredict. */
    piece += (isotherm->totals[piece + 1] < total) & (piece < isotherm->pieces - 1);
    while (isotherm->totals[piece + 1] < total && piece < isotherm->pieces - 1)
        piece++;
    return piece;
}

/* The table's far ends would lose digits, so each piece is measured from its inner end. */
static inline double free_on(const Isotherm *isotherm, int piece, double total)
{
    const int end = piece ? piece : 1;
    return isotherm->values[end] + isotherm->slopes[piece] * (total - isotherm->totals[end]);
}

/* The total u for which u + weight·φ(u) = sum, by bisection over the pieces. */
static double balanced(const Isotherm *isotherm, double weight, double sum)
{
    int low = 0, high = isotherm->pieces;
    while (high - low > 1) {
        const int middle = (low + high) / 2;
        if (isotherm->totals[middle] + weight * isotherm->values[middle] <= sum)
            low = middle;
        else
            high = middle;
    }
    const int end = low ? low : 1;
    const double rest = sum - isotherm->totals[end] - weight * isotherm->values[end];
    return isotherm->totals[end] + rest / (1 + weight * isotherm->slopes[low]);
}

/* A stage, with what is known of each node during its iterations. */
typedef struct {
    Band *band;
    const Isotherm *isotherm;
    const BindingStage *stage;
    const double *before;
    double outside; /* φ at the surface */
    /* The diagonal of length·K over the mass, which is the node's Fourier number. */
    double *fourier;
    /* The iterate, with its φ less `outside`, and its φ′. */
    double *iterate, *free, *slope;
    /* The 1/φ′ that is in the factor. */
    double *capacity;
    /* The rows that are solved, those that are coupled to them, and the first to factor again. */
    int rows, seen, from;
} Newton;

static inline void set_iterate(const Newton *n, int i, double total)
{
    const int piece = piece_of(n->isotherm, total);
    n->iterate[i] = total;
    n->free[i] = free_on(n->isotherm, piece, total) - n->outside;
    n->slope[i] = n->isotherm->slopes[piece];
}

/* Ahead of a sharp front φ′ is next to 0, so the rows past the neighbours of the last wet node
   exchange no chloride, and are not solved. */
static void take_in_wet_rows(Newton *n)
{
    const Band *b = n->band;
    int last = b->size - 1;
    for (; last > 0 && b->end[last] > n->rows; last--) {
        const double most = n->iterate[last] > n->before[last] ? n->iterate[last] : n->before[last];
        if (n->fourier[last] * n->isotherm->slopes[piece_of(n->isotherm, most)] > DRY)
            break;
    }
    if (b->end[last] > n->rows)
        n->rows = (b->end[last] + 3) & ~3;
    for (; n->seen < b->end[n->rows - 1] && n->seen < b->size; n->seen++)
        set_iterate(n, n->seen, n->iterate[n->seen]);
}

/* Leaves φ in the band's vector. The rows before `from` keep their old tangents, and so their part
   of the factor. Returns 1 if the factorization fails. */
VECTORIZED static int solve_linearized(const Newton *n, const Fixed *fixed)
{
    const Band *b = n->band;
    const double *mass = n->stage->mass, length = n->stage->length;
    const int rows = n->rows, seen = n->seen, from = n->from;
    for (int i = from; i < seen; i++) {
        n->capacity[i] = 1 / n->slope[i];
        b->diagonal[i] = mass[i] * n->capacity[i];
    }
    /* A defect's edge must pull alike in every iteration, while M/φ′ changes a millionfold. */
    for (int k = 0; k < fixed->count; k++) {
        const intptr_t i = fixed->rows[k];
        if (i >= from)
            b->diagonal[i] += fixed->penalties[k] * mass[i] * (1 + n->fourier[i]);
    }
    for (int i = 0; i < seen; i++)
        b->vector[i] = mass[i] * (n->before[i] - n->iterate[i] + n->free[i] * n->capacity[i]);
    clear_from(b, seen);
    forward(b, 0, from);
    for (int j = from; j < rows; j += COLUMNS_AT_ONCE) {
        const int to = j + COLUMNS_AT_ONCE < rows ? j + COLUMNS_AT_ONCE : rows;
        fill(b, length, length * n->stage->contrast, j, to);
        if (factor(b, j, to))
            return 1;
        forward(b, j, to);
    }
    for (int i = rows; i < seen; i++)
        b->vector[i] = n->free[i];
    backward(b, rows);
    return 0;
}

/* Sets `total` from the tangents, and the next iterate from the isotherm. Returns the largest
   distance between the two, in tolerances. */
VECTORIZED static double update(Newton *n, double *total)
{
    const double *solved = n->band->vector, *tolerance = n->stage->tolerance;
    double largest = 0;
    n->from = n->rows;
    for (int i = (n->rows < n->seen ? n->rows : n->seen) - 1; i >= 0; i--) {
        const double u = total[i] = n->iterate[i] + (solved[i] - n->free[i]) * n->capacity[i];
        if (!(fabs(u) < DIVERGED))
            return INFINITY;
        set_iterate(n, i, u);
        const double fourier = n->fourier[i], defect = fabs(n->free[i] - solved[i]);
        if (fourier * defect < NEGLIGIBLE * tolerance[i])
            continue;
        set_iterate(n, i, balanced(n->isotherm, fourier, u + fourier * (solved[i] + n->outside)));
        const double correction = fabs(n->iterate[i] - u) / tolerance[i];
        largest = correction > largest ? correction : largest;
        n->from = correction < NEGLIGIBLE ? n->from : i & ~3;
    }
    return largest;
}

/* Replaces the guess in `total` by the solution. Returns 1 if the iterations do not converge. */
int solve_binding(Band *b, const Isotherm *isotherm, const BindingStage *stage, const Fixed *fixed,
                  const double *before, double *total)
{
    const int size = b->size;
    Newton n = {
        .band = b,
        .isotherm = isotherm,
        .stage = stage,
        .before = before,
        .outside = free_on(isotherm, piece_of(isotherm, stage->surface), stage->surface),
        .fourier = stage->work,
        .iterate = stage->work + size,
        .free = stage->work + 2 * size,
        .slope = stage->work + 3 * size,
        .capacity = stage->work + 4 * size,
    };
    const double length = stage->length, contrast = stage->contrast;
    for (int i = 0; i < size; i++)
        n.fourier[i] = length * (stage->rates[0][i] + contrast * stage->rates[1][i]);
    memcpy(n.iterate, total, sizeof(double) * size);
    memcpy(total, before, sizeof(double) * size);
    for (int k = 0; k < fixed->count; k++)
        if (fixed->rows[k] >= n.rows)
            n.rows = (fixed->rows[k] + 4) & ~3;
    for (int iteration = 0; iteration < stage->most_iterations; iteration++) {
        take_in_wet_rows(&n);
        const double largest = solve_linearized(&n, fixed) ? INFINITY : update(&n, total);
        if (largest < 1 || largest == INFINITY)
            return largest >= 1;
    }
    return 1;
}
