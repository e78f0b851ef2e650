/* What Python calls. The C compiler and cffi both read this file, so it has no directives. */

/* A diagonal plus two symmetric matrices, whose lower halves share a pattern. See band.c. */
typedef struct {
    int size, padded, stride, entries;
    /* The entries are in the order of their columns, and column j has those from starts[j] on. */
    int *rows, *columns, *starts, *first, *end;
    double *diagonal, *parts[2];
    /* The factor, and room to make it. */
    double *band, *pivots, *work;
    /* The right-hand side, which a solve replaces by the solution. */
    double *vector;
} Band;

/* Rows whose diagonal entries are multiplied by 1 + penalty. */
typedef struct {
    int count;
    intptr_t *rows;
    double *penalties;
} Fixed;

int band_factor(Band *b, double whole, double strip, const Fixed *fixed);
void band_solve(Band *b);

/* One side of a lattice. With no cells, it is one node for a field that does not vary along it. */
typedef struct {
    int cells;
    /* Its matrices, with five entries for each node. */
    double *stiffness, *mass;
    /* For each entry of the band, the entry of those that it is made of. */
    int *places;
} Line;

void lattice_pattern(int slow_cells, int fast_cells, int *rows, int *columns, int *slow_places,
                     int *fast_places);
void line_assemble(Line *line, const double *vertices, const double *weights);
void lattice_mass(const Line *slow, const Line *fast, double *mass);
void lattice_stiffness(const Line *slow, const Line *fast, int entries, double *stiffness);

void chebyshev_moments(Band *b, int degree, int count, const intptr_t *rows, double *moments,
                       double *field, const double *series);

/* A deck's lattice. Each pair is along the bar, and then in depth. */
typedef struct {
    Band *band;
    Line *slow, *fast, *lines[2];
    double *vertices[2];
    int strides[2];
    /* The columns of cells in the strip, which are 0 for a boundary crack and -1 without any. */
    int strip_columns, tip_row;
} Lattice;

/* The deck between two repairs, from `periods.py`. A depth that does not apply is -infinity. */
typedef struct {
    /* The depths down to which nodes are fixed: all of them, and those on a boundary crack. */
    double fixed_to, crack_fixed_to;
    /* The depths above which there is no concrete, and new concrete with the deficit `fresh`. */
    double void_above, new_above, fresh;
    /* In τ. */
    double start, length;
    int windows;
} Period;

/* The τ of a period from `low` to below `high`, and the series that serves them. */
typedef struct {
    double low, high;
    int degree;
    double shift;
} Window;

int solve_periods(const Lattice *lattice, int period_count, const Period *periods,
                  const Window *windows, int level_count, const double *levels,
                  const double *conductances, int point_count, const double *points,
                  int tau_count, const double *tau, double *deficits);

/* A time step of a linear deck, from `time_steps.py`. `boundary` is 1 - u on the fixed nodes. */
typedef struct {
    double size, factored[2], boundary[2], lags[2][2];
} Step;

int take_steps(Band *b, double gamma, int strip_entries, const int *strip, int count,
               const Step *steps, Fixed fixed, _Bool moves, double *state, int watched,
               const intptr_t *rows, double *deficits);

/* The matrix on a reduced basis at each rung, diagonalized. See reduced.py. */
typedef struct {
    int size;
    /* By rung: the modes' rates, their amplitudes in a uniform field, and two square matrices. */
    double *rates, *uniform, *to_modes, *from_modes;
} Ladder;

/* Part of a time step: its τ, its place on the ladder in rungs, and the rise of the surface. */
typedef struct {
    double length, place, rise;
} Part;

void take_parts(const Ladder *ladder, int steps, const Part (*parts)[2], double *states);

/* The free chloride by the total, as a piecewise linear table. */
typedef struct {
    int pieces, buckets;
    double *totals, *values, *slopes;
    /* The first piece of each bucket. Buckets are even in the square root of the total. */
    intptr_t *guide;
} Isotherm;

/* One implicit stage with binding. */
typedef struct {
    double length, contrast, surface;
    int most_iterations;
    /* By node. The rates are the diagonals of the two stiffness matrices, over the mass. */
    double *mass, *rates[2], *tolerance;
    /* Room for five fields. */
    double *work;
} BindingStage;

int solve_binding(Band *b, const Isotherm *isotherm, const BindingStage *stage, const Fixed *fixed,
                  const double *before, double *total);
