/* Prints the first input's name and a zero byte, and then the outputs at the points on stdin. */
#include <stdio.h>

#include "model.c"

int main(void)
{
    double x[SURROGATE_INPUTS], y[SURROGATE_OUTPUTS];
    printf("%s%c", surrogate_inputs[0].name, 0);
    for (;;) {
        for (int k = 0; k < SURROGATE_INPUTS; k++)
            if (scanf("%lf", &x[k]) != 1) return 0;
        surrogate(x, y);
        for (int j = 0; j < SURROGATE_OUTPUTS; j++) printf("%.17g\n", y[j]);
    }
}
