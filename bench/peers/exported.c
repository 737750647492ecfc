/* Times an exported surrogate. Its arguments are a file of points as doubles, their count, and the inputs' and outputs'. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

void surrogate(const double *x, double *y);

int main(int argc, char **argv)
{
    if (argc != 5) return 2;
    size_t count = atol(argv[2]), d = atol(argv[3]), m = atol(argv[4]);
    double *x = malloc(count * d * sizeof *x), *y = malloc(count * m * sizeof *y);
    FILE *file = fopen(argv[1], "rb");
    if (!x || !y || !file || fread(x, d * sizeof *x, count, file) != count) return 1;
    double best = 1e300, sum = 0;
    for (int turn = 0; turn < 3; turn++) {
        clock_t start = clock();
        for (size_t p = 0; p < count; p++) surrogate(x + p * d, y + p * m);
        double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
        if (seconds < best) best = seconds;
    }
    for (size_t at = 0; at < count * m; at++) sum += y[at];
    printf("{\"seconds\": %g, \"sum\": %.17g}\n", best, sum);
    return 0;
}
