/* What Python calls. The C compiler and cffi both read this file, so it has no directives. */

/* A matrix with a symmetric pattern, and then its factors. See band.c. */
typedef struct {
    int size, stride;
    /* For each block of four columns: the first row of its entries, and the row past the last. */
    int *first, *end;
    double *entries;
    /* The right-hand side, which a solve replaces by the solution. */
    double *vector;
} GeneralBand;

int factor_lu(GeneralBand *b);
void solve_lu(GeneralBand *b);

/* One kernel of FFCx, with the cells that it is integrated over, and for a face their facets. */
typedef struct {
    intptr_t kernel;
    int count, *cells, *facets;
} Integral;

/* A form on a mesh. Its vector has `size` values, which are each node's unknowns in turn. */
typedef struct {
    int size, integral_count;
    Integral *integrals;
    /* By cell: the places of its values in a vector, and its coordinates. */
    int cell_size, *places, corner_size;
    double *corners;
    /* The address of each constant, and by cell those of its `width` coefficients. */
    int constant_count, width;
    intptr_t *constants, *coefficients;
} Form;

void assemble_vector(const Form *form, double *vector);

/* The free chloride by the total, as a piecewise linear table. It has no pieces without binding. */
typedef struct {
    int pieces;
    double *totals, *values, *slopes;
} FreeChloride;

/* A model on a mesh, with what Newton's method keeps from one stage to the next. */
typedef struct {
    int size, unknowns;
    /* The row of the band for each place in a vector. Places with equal values may share one. */
    int row_count, *rows;
    GeneralBand *band;
    Form *storage, *residual, *derivative, *derivative_by_free;
    FreeChloride *isotherm;
    /* The vectors that the forms read, and one for the slope of `free`. */
    double *values, *free, *slopes;
    /* By unknown: the range by which a correction counts. By place: where that range starts. */
    double *ranges, *start;
    double smallest_range, tolerance, small_correction;
    int most_iterations;
    /* The length of the stage that the band's factors are from, or 0. */
    double factored_length;
    /* Two vectors. The first ties the edge of a membrane's defect to the surface value. */
    double *pull, *work;
} Equations;

/* The Dirichlet condition. `values` is a vector, and so is `penalty` if there is a membrane. */
typedef struct {
    int count, *places;
    double *values, *penalty;
} Boundary;

int solve_stage(Equations *e, const Boundary *boundary, double length, const double *before,
                const double *guess, double *stored);
