/* One implicit stage of any model.

   Assembling and factoring the Jacobian costs as much as six iterations. So the chord method is
   tried first, with the factors of an earlier stage. Unless that is seen to converge fast, the
   stage starts anew with the iterations of `newton.py`. To go on from the chord method's values
   would be faster, but can lead to another root. */

/* In tolerances: the error that the chord method may leave, and a correction that is hopeless. */
#define CHORD_ERROR 0.05
#define DIVERGED 1e9
#define MOST_CHORDS 5
#define SLOWEST 0.4 /* the share of the error that an iteration of the chord method may leave */
#define LONGER 1.3  /* old factors are not tried on a stage that is so much longer, or shorter */
#define ROUNDING 1e-12

/* Makes `free` and its slope follow the values. */
static void follow_isotherm(const Equations *e)
{
    const FreeChloride *table = e->isotherm;
    for (int i = 0; table->pieces && i < e->size; i += e->unknowns) {
        int low = 0;
        for (int high = table->pieces; high - low > 1;) {
            const int middle = (low + high) / 2;
            *(table->totals[middle] < e->values[i] ? &low : &high) = middle;
        }
        const int inner = low ? low : 1; /* the table's far end would lose digits */
        e->slopes[i] = table->slopes[low];
        e->free[i] = table->values[inner] + e->slopes[i] * (e->values[i] - table->totals[inner]);
    }
}

static void assemble_jacobian(const Equations *e)
{
    band_clear(e->band);
    add_matrix(e->derivative_by_free, e->slopes, e->rows, e->band);
    add_matrix(e->derivative, NULL, e->rows, e->band);
}

static inline double *diagonal(const GeneralBand *b, int row)
{
    return COLUMN(row) + row;
}

/* Returns 1 if that fails. An infinite pivot makes a row's correction 0. */
static int factor_jacobian(const Equations *e, const Boundary *boundary)
{
    GeneralBand *b = e->band;
    assemble_jacobian(e);
    for (int i = 0; boundary->penalty && i < e->size; i++)
        *diagonal(b, e->rows[i]) += e->pull[i];
    for (int k = 0; k < boundary->count; k++)
        *diagonal(b, e->rows[boundary->places[k]]) = INFINITY;
    for (int row = e->row_count; row < b->size; row++)
        *diagonal(b, row) = 1;
    return factor_lu(b);
}

/* The sum of the magnitudes of one unknown in a vector of `size` values. */
static double sum_of(const Equations *e, int unknown, int size, const double *vector)
{
    double sum = 0;
    for (int i = unknown; i < size; i += e->unknowns)
        sum += fabs(vector[i]);
    return sum;
}

static void set_residual(const Equations *e, const Boundary *boundary, const double *before)
{
    double *vector = e->band->vector;
    assemble_vector(e->residual, e->work);
    memset(vector, 0, sizeof(double) * e->band->size);
    for (int i = 0; i < e->size; i++)
        vector[e->rows[i]] += e->work[i] - before[i];
    for (int i = 0; boundary->penalty && i < e->size; i++)
        vector[e->rows[i]] += e->pull[i] * (e->values[i] - boundary->values[i]);
    for (int k = 0; k < boundary->count; k++)
        vector[e->rows[boundary->places[k]]] = 0;
}

/* Turns the residual in the band's vector into a correction, and applies that. */
static void correct(const Equations *e)
{
    solve_lu(e->band);
    for (int i = 0; i < e->size; i++)
        e->values[i] -= e->band->vector[e->rows[i]];
    follow_isotherm(e);
}

/* These three do what `RelativeNorm` does. */
static void widen_from_zero(const Equations *e)
{
    for (int n = 0; n < e->unknowns; n++)
        if (e->ranges[n] <= e->smallest_range)
            for (int i = n; i < e->size; i += e->unknowns)
                e->ranges[n] = fmax(e->ranges[n], fabs(e->values[i]));
}

static void widen(const Equations *e)
{
    for (int n = 0; n < e->unknowns; n++)
        for (int i = n; i < e->size; i += e->unknowns)
            if (fabs(e->values[i] - e->start[i]) > e->ranges[n])
                e->ranges[n] = fabs(e->values[i] - e->start[i]);
}

static double relative_correction(const Equations *e)
{
    const double *correction = e->band->vector;
    double largest = 0;
    for (int n = 0; n < e->unknowns; n++) {
        double own = 0;
        for (int row = n; row < e->row_count; row += e->unknowns)
            if (isnan(correction[row]))
                return INFINITY;
            else if (fabs(correction[row]) > own)
                own = fabs(correction[row]);
        largest = fmax(largest, own / e->ranges[n]);
    }
    return largest;
}

/* Places that share a row get the same corrections, so they must start from the same value. */
static void start_from(const Equations *e, const Boundary *boundary, const double *guess)
{
    double *by_row = e->band->vector;
    for (int i = 0; i < e->size; i++)
        by_row[e->rows[i]] = guess[i];
    for (int k = 0; k < boundary->count; k++)
        by_row[e->rows[boundary->places[k]]] = boundary->values[boundary->places[k]];
    for (int i = 0; i < e->size; i++)
        e->values[i] = by_row[e->rows[i]];
    follow_isotherm(e);
}

/* Returns whether it has converged. */
static int newton(const Equations *e, const Boundary *boundary, const double *before)
{
    int keeps_jacobian = 0;
    for (int iteration = 1; iteration <= e->most_iterations; iteration++) {
        if (!keeps_jacobian && factor_jacobian(e, boundary))
            return 0;
        set_residual(e, boundary, before);
        correct(e);
        if (iteration == 1)
            widen_from_zero(e);
        const double change = relative_correction(e) / e->tolerance;
        if (change < 1 || change >= DIVERGED)
            return change < 1;
        keeps_jacobian = iteration == 1 && change < e->small_correction;
    }
    return 0;
}

/* Returns whether it has converged.

   Factors that are too stiff make small corrections, which say nothing of the error. So the
   residual of each unknown must shrink too, and it takes two iterations to see that. */
static int chord(const Equations *e, const Boundary *boundary, const double *before)
{
    double last_change = 0, last_residual[e->unknowns];
    for (int iteration = 1; iteration <= MOST_CHORDS; iteration++) {
        double rate = 0;
        set_residual(e, boundary, before);
        for (int n = 0; n < e->unknowns; n++) {
            const double residual = sum_of(e, n, e->row_count, e->band->vector);
            if (iteration > 1 && residual > ROUNDING * sum_of(e, n, e->size, before))
                rate = fmax(rate, residual / last_residual[n]);
            last_residual[n] = residual;
        }
        correct(e);
        const double change = relative_correction(e);
        if (iteration > 1 && change > ROUNDING)
            rate = fmax(rate, change / last_change);
        if (rate > SLOWEST || !isfinite(change))
            return 0;
        if (iteration > 1 && change * rate / (1 - rate) < CHORD_ERROR * e->tolerance)
            return 1;
        last_change = change;
    }
    return 0;
}

/* Leaves the solution in `e->values`, and its storage in `stored`. Returns 1 if it fails. */
int solve_stage(Equations *e, const Boundary *boundary, double length, const double *before,
                const double *guess, double *stored)
{
    int is_solved = 0;
    if (boundary->penalty) { /* under a membrane, the fixed nodes change with every stage */
        start_from(e, boundary, boundary->values);
        assemble_jacobian(e);
        for (int i = 0; i < e->size; i++)
            e->pull[i] = boundary->penalty[i] * *diagonal(e->band, e->rows[i]);
    } else if (length < LONGER * e->factored_length && e->factored_length < LONGER * length) {
        start_from(e, boundary, guess);
        is_solved = chord(e, boundary, before);
    }
    if (!is_solved) {
        start_from(e, boundary, guess);
        is_solved = newton(e, boundary, before);
        e->factored_length = is_solved ? length : 0;
    }
    if (is_solved) {
        widen(e);
        assemble_vector(e->storage, stored);
    }
    return !is_solved;
}
