/* Steps on a reduced basis. Each blends the exponentials of two rungs of a ladder of matrices. */

/* 1 − exp(−x) for x ≥ 0, to 1e-7 of itself. It has no branch, so its loop is vectorized. */
static inline double decayed(double x)
{
    const double y = x / 64, growth = y * (1 + y * (1 / 2. + y * (1 / 6. + y * (1 / 24.))));
    double lost = growth / (1 + growth);
    _Pragma("GCC unroll 6") for (int doubling = 0; doubling < 6; doubling++)
        lost *= 2 - lost;
    return lost;
}

/* Adds vector·matrix to `sum`. The matrix is square, and its size a multiple of 4. */
static inline void add_product(int size, const double *vector, const double *matrix, double *sum)
{
    for (int i = 0; i < size; i += 4) {
        const double a = vector[i], b = vector[i + 1], c = vector[i + 2], d = vector[i + 3];
        const double *p = matrix + i * size, *q = p + size, *r = q + size, *s = r + size;
        for (int j = 0; j < size; j += 4)
            QUAD(sum + j) += a * QUAD(p + j) + b * QUAD(q + j) + c * QUAD(r + j) + d * QUAD(s + j);
    }
}

/* Adds to `after` a share of what one rung makes of the state `before`. */
VECTORIZED static void add_rung(const Ladder *ladder, int rung, double share, const Part *part,
                                const double *before, double *after)
{
    const int size = ladder->size;
    const double *rates = ladder->rates + rung * size, *uniform = ladder->uniform + rung * size;
    const double length = part->length, rise = part->rise;
    double amplitudes[size];
    memset(amplitudes, 0, sizeof amplitudes);
    add_product(size, before, ladder->to_modes + rung * size * size, amplitudes);
    for (int i = 0; i < size; i++) {
        const double exponent = rates[i] * length, lost = decayed(exponent);
        /* While the surface value rises, the deficit is fed. */
        const double fed = rise * uniform[i] * lost / exponent;
        amplitudes[i] = share * ((1 - lost) * amplitudes[i] + fed);
    }
    add_product(size, amplitudes, ladder->from_modes + rung * size * size, after);
}

/* `states` has the state at the start, and gets that after each step. A part may have no length. */
void take_parts(const Ladder *ladder, int steps, const Part (*parts)[2], double *states)
{
    const int size = ladder->size;
    double state[size], after[size];
    memcpy(state, states, sizeof state);
    for (int step = 0; step < steps; step++) {
        for (const Part *part = parts[step]; part < parts[step] + 2 && part->length; part++) {
            const int rung = part->place;
            const double above = part->place - rung;
            memset(after, 0, sizeof after);
            add_rung(ladder, rung, 1 - above, part, state, after);
            if (above)
                add_rung(ladder, rung + 1, above, part, state, after);
            memcpy(state, after, sizeof state);
        }
        memcpy(states += size, state, sizeof state);
    }
}
