/* The matrix exponentials of a deck's periods, one after the other. */

#define FULL_PENALTY 1e16 /* as in `discretization/fixed_nodes.py` */
#define NODE(lattice, i, j) ((i) * (lattice)->strides[0] + (j) * (lattice)->strides[1])

/* How much of row j of the nodes lies below a joint. The row on it stands for both sides. */
static double kept_below(const Lattice *lattice, double depth, int j)
{
    const double *y = lattice->vertices[1];
    const int cells = lattice->lines[1]->cells;
    int joint = 0;
    while (joint < cells && y[joint] + y[joint + 1] < 2 * depth)
        joint++;
    if (j != 2 * joint || !joint || joint == cells)
        return j >= 2 * joint && joint < cells;
    return (y[joint + 1] - y[joint]) / (y[joint + 1] - y[joint - 1]);
}

/* Apply the repairs at a period's start to the field and the mass, and list its fixed nodes. */
static void repair(const Lattice *lattice, const Period *period, double *field, Fixed *fixed)
{
    const double *y = lattice->vertices[1];
    double *mass = lattice->band->diagonal;
    for (int side = 0; side < 2; side++)
        line_assemble(lattice->lines[side], lattice->vertices[side], NULL);
    lattice_mass(lattice->slow, lattice->fast, mass);
    fixed->count = 0;
    for (int j = 0; j < NODES(lattice->lines[1]); j++) {
        const double depth = (y[j / 2] + y[(j + 1) / 2]) / 2;
        const double old = kept_below(lattice, period->new_above, j);
        const double solid = kept_below(lattice, period->void_above, j);
        const _Bool meets_crack = lattice->strip_columns == 0 && j <= 2 * lattice->tip_row;
        for (int i = 0; i < NODES(lattice->lines[0]); i++) {
            const int node = NODE(lattice, i, j);
            mass[node] *= solid > 0 ? solid : 1;
            field[node] = old * field[node] + (1 - old) * period->fresh;
            if (depth <= (meets_crack && !i ? period->crack_fixed_to : period->fixed_to)) {
                field[node] = 0;
                fixed->rows[fixed->count] = node;
                fixed->penalties[fixed->count++] = FULL_PENALTY;
            }
        }
    }
}

/* The stiffness beside the strip and within it. Each has a conductance below each of `levels`. */
static void assemble_layers(const Lattice *lattice, int count, const double *levels,
                            const double *conductances, double *weights)
{
    const double *y = lattice->vertices[1];
    for (int is_strip = 0; is_strip <= (lattice->strip_columns > 0); is_strip++) {
        for (int column = 0; column < lattice->lines[0]->cells; column++)
            weights[column] = (column < lattice->strip_columns) == is_strip;
        line_assemble(lattice->lines[0], lattice->vertices[0], weights);
        for (int row = 0, level = 0; row < lattice->lines[1]->cells; row++) {
            while (level + 1 < count && 2 * levels[level + 1] < y[row] + y[row + 1])
                level++;
            weights[row] = conductances[(is_strip && row < lattice->tip_row) * count + level];
        }
        line_assemble(lattice->lines[1], y, weights);
        Band *b = lattice->band;
        lattice_stiffness(lattice->slow, lattice->fast, b->entries, b->parts[is_strip]);
    }
}

/* The nine nodes of the cell that holds a point (x, depth), and their weights there. */
static void stencil(const Lattice *lattice, const double *point, intptr_t *rows, double *weights)
{
    int first[2] = {0, 0};
    double shapes[2][3];
    for (int side = 0; side < 2; side++) {
        const double *vertices = lattice->vertices[side];
        while (first[side] + 1 < lattice->lines[side]->cells && vertices[1] < point[side])
            first[side]++, vertices++;
        const double s = (point[side] - vertices[0]) / (vertices[1] - vertices[0]);
        shapes[side][0] = 1 + s * (2 * s - 3);
        shapes[side][1] = 4 * s * (1 - s);
        shapes[side][2] = s * (2 * s - 1);
    }
    for (int n = 0; n < 9; n++) {
        rows[n] = NODE(lattice, 2 * first[0] + n / 3, 2 * first[1] + n % 3);
        weights[n] = shapes[0][n / 3] * shapes[1][n % 3];
    }
}

/* Adds amplitude·exp(−rate·time) to `sums`, which is point × time. The exponential is the 256th
   power of a Taylor series, within 1e-12. Unlike the library's, that can be vectorized. */
VECTORIZED static void add_mode(double rate, int count, const double *times, int points,
                                const double *amplitudes, double *decays, double *sums)
{
    for (int t = 0; t < count; t++) {
        const double exponent = rate * times[t], x = (exponent < 50 ? exponent : 50) / -256;
        double value = 1 + x * (1 + x * (1 / 2. + x * (1 / 6. + x * (1 / 24. + x * (1 / 120.)))));
        _Pragma("GCC unroll 8") for (int n = 0; n < 8; n++) value *= value;
        decays[t] = value;
    }
    for (int p = 0; p < points; p++)
        for (int t = 0; t < count; t++)
            sums[p * count + t] += amplitudes[p] * decays[t];
}

/* Chebyshev point m of a degree: its rate 1/z − 1, and the weights that take moments to it. */
static double chebyshev_point(int degree, int m, double *weights)
{
    const double cosine = cos(M_PI * (m + 0.5) / (degree + 1));
    weights[0] = 2.0 / (degree + 1);
    weights[1] = weights[0] * cosine;
    for (int k = 2; k <= degree; k++)
        weights[k] = 2 * cosine * weights[k - 1] - weights[k - 2];
    weights[0] /= 2;
    return (1 - cosine) / (1 + cosine);
}

/* The next part of one allocation. */
static void *take(double **room, long count)
{
    *room += count;
    return *room - count;
}

/* Fills `deficits` (τ × point) at each τ that lies in a window. `conductances` is period × level,
   with a second row of levels for any strip. Returns 1 if a matrix is not positive definite, and
   2 if there is no memory. */
int solve_periods(const Lattice *lattice, int period_count, const Period *periods,
                  const Window *windows, int level_count, const double *levels,
                  const double *conductances, int point_count, const double *points,
                  int tau_count, const double *tau, double *deficits)
{
    Band *b = lattice->band;
    long terms = 0;
    for (int p = 0, w = 0; p < period_count; p++)
        for (int n = 0; n < periods[p].windows; n++, w++)
            terms = fmax(terms, windows[w].degree + 1);
    const long watched = 9L * point_count;
    double *whole = malloc(sizeof(double) * (4L * b->size + (2 + terms) * watched + point_count
                                             + 2 * terms + (3L + point_count) * tau_count));
    if (!whole)
        return 2;
    double *room = whole, *field = take(&room, b->size), *cell_weights = take(&room, b->size);
    Fixed fixed = {.rows = take(&room, b->size)};
    fixed.penalties = take(&room, b->size);
    intptr_t *rows = take(&room, watched), *served = take(&room, tau_count);
    double *shapes = take(&room, watched), *moments = take(&room, terms * watched);
    double *amplitudes = take(&room, point_count);
    double *weights = take(&room, terms), *series = take(&room, terms);
    double *times = take(&room, tau_count), *decays = take(&room, tau_count), *sums = room;

    for (int node = 0; node < b->size; node++)
        field[node] = 1;
    for (int p = 0; p < point_count; p++)
        stencil(lattice, points + 2 * p, rows + 9 * p, shapes + 9 * p);
    const Window *window = windows;
    for (const Period *period = periods; period < periods + period_count; period++) {
        repair(lattice, period, field, &fixed);
        assemble_layers(lattice, level_count, levels, conductances, cell_weights);
        conductances += (lattice->strip_columns > 0 ? 2 : 1) * level_count;
        for (int left = period->windows - 1; left >= 0; left--, window++) {
            const int degree = window->degree;
            const double shift = window->shift;
            if (band_factor(b, shift, shift * (lattice->strip_columns > 0), &fixed)) {
                free(whole);
                return 1;
            }
            /* The last window takes the field to the end of the period. */
            memset(series, 0, sizeof(double) * terms);
            for (int m = 0; !left && m <= degree; m++) {
                const double rate = chebyshev_point(degree, m, weights);
                const double decay = exp(-fmin(rate * period->length / shift, 50));
                for (int k = 0; k <= degree; k++)
                    series[k] += decay * weights[k];
            }
            chebyshev_moments(b, degree, watched, rows, moments, field, left ? NULL : series);
            for (long n = 0; n < (degree + 1L) * point_count; n++) {
                double moment = 0;
                for (int k = 0; k < 9; k++)
                    moment += shapes[n % point_count * 9 + k] * moments[9 * n + k];
                moments[n] = moment;
            }

            int count = 0;
            for (int t = 0; t < tau_count; t++)
                if (window->low <= tau[t] && tau[t] < window->high) {
                    times[count] = (tau[t] - period->start) / shift;
                    served[count++] = t;
                }
            memset(sums, 0, sizeof(double) * count * point_count);
            for (int m = 0; m <= degree; m++) {
                const double rate = chebyshev_point(degree, m, weights);
                memset(amplitudes, 0, sizeof(double) * point_count);
                for (int k = 0; k <= degree; k++)
                    for (int p = 0; p < point_count; p++)
                        amplitudes[p] += weights[k] * moments[k * point_count + p];
                add_mode(rate, count, times, point_count, amplitudes, decays, sums);
            }
            for (int t = 0; t < count; t++)
                for (int p = 0; p < point_count; p++)
                    deficits[served[t] * point_count + p] = sums[p * count + t];
        }
    }
    free(whole);
    return 0;
}
