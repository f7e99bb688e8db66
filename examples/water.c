// Three-electron integrals of water from C.
//
//   cc water.c $(pkg-config --cflags --libs gemint) -lm

#include <gemint.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void check(int status) {
    if (status != GEMINT_OK) {
        fprintf(stderr, "gemint: %s\n", gemint_last_error());
        exit(EXIT_FAILURE);
    }
}

static int add_squares(const size_t *shells, const double *values, size_t count, size_t multiplicity, void *sum) {
    (void)shells;
    for (size_t k = 0; k < count; ++k) *(double *)sum += (double)multiplicity * values[k] * values[k];
    return 0;
}

int main(void) {
    const int atomic_numbers[] = {8, 1, 1};
    const double bohr[] = {0, 0, 0.2217, 0, 1.4309, -0.8867, 0, -1.4309, -0.8867};
    GemintBasis *basis;
    GemintGeminal *slater;
    GemintEngine *engine;
    check(gemint_basis_named("STO-3G", 3, atomic_numbers, bohr, false, GEMINT_CONVENTION_PYSCF, &basis));
    check(gemint_geminal_slater(1.0, &slater));
    const GemintGeminal *geminals[] = {slater};
    check(gemint_engine_new(basis, "C12G13", geminals, 1, 1e-12, 0, &engine));

    // The whole tensor.
    size_t size;
    check(gemint_engine_dense_size(engine, &size));
    double *tensor = malloc(size * sizeof *tensor), dense_squares = 0;
    check(gemint_engine_dense(engine, tensor, size));
    for (size_t k = 0; k < size; ++k) dense_squares += tensor[k] * tensor[k];
    printf("%zu integrals, norm %.10f\n", size, sqrt(dense_squares));

    // The unique blocks, one after another.
    double squares = 0;
    check(gemint_engine_for_each_block(engine, add_squares, &squares));
    printf("norm from the blocks %.10f\n", sqrt(squares));

    // One block. Its first value is the tensor's first.
    const size_t shells[6] = {0};
    GemintWorkspace *workspace;
    check(gemint_workspace_new(engine, &workspace));
    check(gemint_engine_block_size(engine, shells, &size));
    double *block = malloc(size * sizeof *block);
    check(gemint_workspace_block(workspace, shells, block, size));

    // The tensor's first integral again, by contraction with a density that holds the first function alone.
    double density[7 * 7] = {1}, value;
    const GemintFold fold = {.kind = GEMINT_FOLD_DENSITIES, .first = density, .first_count = 1};
    const GemintFold folds[] = {fold, fold, fold};
    check(gemint_engine_contract(engine, folds, &value, 1));
    printf("<000|000> = %.10f\n", value);

    const bool agree = fabs(squares - dense_squares) < 1e-9 && fabs(block[0] - tensor[0]) < 1e-11 && fabs(value - tensor[0]) < 1e-11;
    free(block);
    free(tensor);
    gemint_workspace_free(workspace);
    gemint_engine_free(engine);
    gemint_geminal_free(slater);
    gemint_basis_free(basis);
    return agree ? EXIT_SUCCESS : EXIT_FAILURE;
}
